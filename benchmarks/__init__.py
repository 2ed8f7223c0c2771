"""Speed, accuracy and steadiness, measured. Run with scripts/benchmark."""

// The encoders and the switches.
#pragma once

#include <util/atomic.h>

#include "pins.h"

constexpr uint8_t ENCODER_MASK =
    1 << ENCODER_A[0] | 1 << ENCODER_B[0] | 1 << ENCODER_A[1] | 1 << ENCODER_B[1];
static_assert(__builtin_popcount(ENCODER_MASK & 0xFC) == 4, "Encoders need four of pins 2 to 7");

volatile uint32_t counts[2];
volatile uint16_t missedEdges;
uint8_t encoderPins;

// One port read and a table keep this to a few microseconds.
inline __attribute__((always_inline)) void decode(uint8_t i, uint8_t before, uint8_t now) {
  const uint8_t a = 1 << ENCODER_A[i], b = 1 << ENCODER_B[i];
  static const int8_t STEP[16] = {0, -1, 1, 2, 1, 0, 2, -1, -1, 2, 0, 1, 2, 1, -1, 0};
  const int8_t step =
      STEP[(before & a ? 8 : 0) | (before & b ? 4 : 0) | (now & a ? 2 : 0) | (now & b ? 1 : 0)];
  if (step == 2) {
    missedEdges++;  // both channels changed at once, so the direction is unknown
  } else if (step) {
    counts[i] += step;
  }
}

ISR(PCINT2_vect) {
  const uint8_t now = PIND, before = encoderPins;
  encoderPins = now;
  decode(0, before, now);
  decode(1, before, now);
}

inline void startInputs() {
  for (uint8_t i = 0; i < 2; i++) {
    pinMode(ENCODER_A[i], INPUT_PULLUP);
    pinMode(ENCODER_B[i], INPUT_PULLUP);
    pinMode(HOME_SWITCH[i], INPUT_PULLUP);
  }
  pinMode(EMERGENCY_PIN, INPUT_PULLUP);
  delay(2);  // let the pull-ups charge the cables
  encoderPins = PIND;
  PCMSK2 = ENCODER_MASK;
  PCICR = _BV(PCIE2);
}

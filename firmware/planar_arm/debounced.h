// A switch, read through noise.
#pragma once

#include <Arduino.h>

// Motors put spikes of noise on the wires. This changes only once its samples agree by a margin.
template <uint8_t MARGIN>
struct Debounced {
  uint8_t votes = 0;
  bool on = false;

  void sample(bool level) {
    if (level && votes < MARGIN) votes++;
    if (!level && votes) votes--;
    on = on ? votes > 0 : votes == MARGIN;
  }
};

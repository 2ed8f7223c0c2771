// A two-link arm on an Arduino Uno or Nano (ATmega328P, 16 MHz).
// Say in pins.h what is wired to it. docs/protocol.md has the frames.
//
// The kind of motor is chosen here, and not by the host, so that no config can send a servo's
// pulses to a bridge, or a bridge's PWM to a servo.

#include "pins.h"

#if BRIDGE == HOBBY_SERVOS
#include "hobby_servos.h"
#else
#include "dc_motors.h"
#endif

// The wiring. This is the only file to edit.
#pragma once

#include <Arduino.h>

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch needs an ATmega328P at 16 MHz, as on an Uno or a classic Nano."
#endif

// ---- The bridge's inputs ---------------------------------------------------------------------
#define PWM_IN1_IN2 1  // PWM and two direction inputs, as on a TB6612FNG
#define PWM_DIR 2      // PWM and one direction input, and perhaps a sleep input
#define TWO_PWM 3      // two inputs that both take PWM, and perhaps an enable input, as on an L298N
#define HOBBY_SERVOS 4  // no bridge: two hobby servos, with their signals on pins 9 and 10

#ifndef BRIDGE
#define BRIDGE PWM_IN1_IN2
#endif

// ---- Pins: {shoulder, elbow} -----------------------------------------------------------------
#if BRIDGE == TWO_PWM
constexpr uint8_t ENCODER_A[2] = {2, 5};
constexpr uint8_t ENCODER_B[2] = {4, 6};
constexpr uint8_t MOTOR_ENABLE[2] = {7, 8};
constexpr uint8_t MOTOR_IN1[2] = {9, 3};  // these four: 3, 9, 10 and 11, in any order
constexpr uint8_t MOTOR_IN2[2] = {10, 11};
#else
constexpr uint8_t ENCODER_A[2] = {2, 4};  // encoders: any of 2 to 7
constexpr uint8_t ENCODER_B[2] = {3, 5};
constexpr uint8_t MOTOR_ENABLE[2] = {9, 10};  // the PWM: any of 3, 9, 10 and 11
constexpr uint8_t MOTOR_IN1[2] = {6, 8};      // with PWM_DIR, the direction
constexpr uint8_t MOTOR_IN2[2] = {7, 12};     // with PWM_DIR, high while awake
#endif
constexpr uint8_t HOME_SWITCH[2] = {A0, A1};  // to ground
constexpr uint8_t EMERGENCY_PIN = A2;         // closed to ground to run, so a cut wire stops
constexpr uint8_t PEN_PIN = A3;               // a hobby servo's signal

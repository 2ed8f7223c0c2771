// Two hobby servos. Timer 1 makes their pulses, so nothing that the program does can jitter them.
// The host turns angles into widths, which are in the timer's steps of half a microsecond.
#pragma once

#include <avr/sleep.h>
#include <avr/wdt.h>

#include "debounced.h"
#include "pen.h"
#include "protocol.h"

constexpr uint16_t PERIOD = 40000;  // 50 Hz
constexpr uint16_t NARROWEST = 1000, WIDEST = 5000;

Link link;
Debounced<4> emergency;
uint16_t widths[2];  // zero until the first pulse, and kept after the last
uint16_t session, ping, clockMs, silentMs, pen, penUp;
uint8_t epoch, fault;
bool powered, holdOnSilence;

// ---- Pulses --------------------------------------------------------------------------------

void startTimer() {
  pinMode(9, OUTPUT);
  pinMode(10, OUTPUT);
  TCCR1B = 0;
  TCCR1A = _BV(WGM11);  // fast PWM, up to ICR1
  ICR1 = PERIOD - 1;
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS11);
}

// Only between pulses: a servo would lunge after one that was cut short.
void updateTimer() {
  const uint16_t phase = TCNT1;
  if (phase < WIDEST + 100 || phase > PERIOD - 1000) return;
  OCR1A = widths[0] - 1;
  OCR1B = widths[1] - 1;
  TCCR1A = _BV(WGM11) | (powered ? _BV(COM1A1) | _BV(COM1B1) : 0);
}

// ---- The host ------------------------------------------------------------------------------

void configure(const ServoConfig &config) {
  if (config.session != session) ping = epoch = 0;
  session = config.session;
}

bool following() { return powered && fault == NO_FAULT; }

void obey(const ServoCommand &command) {
  if (!session || command.session != session) return;
  ping = command.ping;
  if (command.action == RELEASE) powered = false;  // safe however late it is
  if (uint16_t(clockMs - command.clock) > LATE_MS) return;
  if (command.epoch != epoch && command.action == FOLLOW && !emergency.on) {
    fault = NO_FAULT;
    powered = true;
  }
  epoch = command.epoch;
  if (command.action == FOLLOW && following()) {
    for (uint8_t i = 0; i < 2; i++) widths[i] = constrain(command.width[i], NARROWEST, WIDEST);
  }
  silentMs = 0;
  holdOnSilence = command.hold;
  pen = command.pen;
  penUp = command.penUp;
}

void report() {
  const uint8_t flags = powered | emergency.on << 1;
  const ServoState state = {
      session, ping, clockMs, epoch, flags, fault, {widths[0], widths[1]}, link.badFrames};
  link.send(SERVO_STATE, &state, sizeof state);
}

// ---- Once a millisecond --------------------------------------------------------------------

void tick() {
  clockMs++;
  if (silentMs < WATCHDOG_MS) silentMs++;
  emergency.sample(digitalRead(EMERGENCY_PIN));
  if (emergency.on) {
    fault = EMERGENCY;
    powered = false;
  } else if (following() && silentMs >= WATCHDOG_MS) {
    fault = WATCHDOG;
    powered = holdOnSilence;
  }
  updateTimer();
  setPen(following() ? pen : penUp);

  static uint8_t sinceReport;
  if (++sinceReport >= REPORT_MS) {
    sinceReport = 0;
    report();
  }
  wdt_reset();
}

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_60MS);  // if this program hangs, the chip resets and the pulses end
  pinMode(EMERGENCY_PIN, INPUT_PULLUP);
  delay(2);  // let the pull-up charge the cable
  startTimer();
  startPen();
  Serial.begin(115200);
}

void loop() {
  link.flush();
  if (Serial.available() && link.receive(Serial.read())) {
    if (const ServoConfig *config = link.body<ServoConfig>(SERVO_CONFIG)) configure(*config);
    if (const ServoCommand *command = link.body<ServoCommand>(SERVO_COMMAND)) obey(*command);
  }
  static uint32_t due = micros();
  if (int32_t(micros() - due) >= 0) {
    due += 1000;
    tick();
  } else if (!Serial.available() && !link.sending()) {
    sleep_mode();  // the timers run on, and a byte or the next millisecond wakes it
  }
}

// Two DC motors with quadrature encoders. The board closes the position loops, and brakes when
// anything is wrong. Gains and limits come from the host.
#pragma once

#include <avr/wdt.h>

#include "bridge.h"
#include "debounced.h"
#include "inputs.h"
#include "joint.h"
#include "pen.h"
#include "protocol.h"

constexpr uint16_t COAST_MS = 60;  // how long a target runs on at its speed between commands
constexpr uint16_t LONGEST_PULSE_MS = 500;
// A brake lasts until both joints are still. It has a least time, as an encoder may be dead.
constexpr uint16_t STILL_MS = 200, SHORTEST_BRAKE_MS = 1500, LONGEST_BRAKE_MS = 5000;

enum Motors : uint8_t { FREE, BRAKING, POWERED, PULSING };

Joint joints[2];
Link link;
Debounced<8> switches[2];
Debounced<4> emergency;
uint32_t firstTouch[2], switchCounts[2];
Command pulse;  // the one under way
uint32_t pulseStart[2];
Motors motors;
uint16_t session, ping, clockMs, silentMs, motorsMs, penUp, penDown;
uint8_t revision, epoch, fault, faultJoint;
bool holdOnSilence, tool, countsInDoubt;

// ---- Motors --------------------------------------------------------------------------------

void drive(uint8_t i) { driveMotor(i, joints[i].duty * joints[i].gains.direction); }

void enter(Motors next) {
  motors = next;
  motorsMs = 0;
}

void release() {
  if (motors == FREE || motors == BRAKING) return;
  const bool followed = motors == POWERED;
  enter(BRAKING);
  for (uint8_t i = 0; i < 2; i++) {
    countsInDoubt |= followed && joints[i].halfBlind();
    joints[i].duty = 0;
    drive(i);
  }
}

void brake() {
  const bool still = joints[0].stillMs >= STILL_MS && joints[1].stillMs >= STILL_MS;
  if (motorsMs < (still ? SHORTEST_BRAKE_MS : LONGEST_BRAKE_MS)) return;
  enter(FREE);
  freeMotor(0);
  freeMotor(1);
}

// Only silence may leave the arm held: after any other fault the loop cannot be trusted.
void trip(uint8_t cause, uint8_t joint) {
  if (fault == NO_FAULT || fault == WATCHDOG) {
    fault = cause;
    faultJoint = joint;
  }
  if (cause != WATCHDOG || !holdOnSilence || motors != POWERED) release();
}

void follow() {
  for (uint8_t i = 0; i < 2; i++) {
    if (silentMs >= COAST_MS) joints[i].halt();
    if (const uint8_t cause = joints[i].control()) return trip(cause, i);
    drive(i);
  }
}

// Open loop, so it is bounded in duty, time and travel, whatever the host goes on to do.
void continuePulse() {
  if (motorsMs > min(pulse.pulseMs, LONGEST_PULSE_MS)) return release();
  for (uint8_t i = 0; i < 2; i++) {
    Joint &joint = joints[i];
    if (uint32_t(labs(int32_t(joint.count - pulseStart[i]))) > pulse.target[i]) return release();
    joint.duty = limited(pulse.rate[i], joint.gains.maxDuty);
    drive(i);
  }
}

// ---- The host ------------------------------------------------------------------------------

void configure(const Config &config) {
  if (config.session == session && config.revision == revision) return;
  if (config.session != session) ping = epoch = 0;
  session = config.session;
  revision = config.revision;
  penUp = config.penUp;
  penDown = config.penDown;
  for (uint8_t i = 0; i < 2; i++) {
    if (config.gains[i].direction != joints[i].gains.direction) release();
    joints[i].configure(config.gains[i], config.extras[i], config.friction[i]);
  }
}

void start(const Command &command) {
  fault = NO_FAULT;
  countsInDoubt = false;
  pulse = command;
  for (uint8_t i = 0; i < 2; i++) {
    joints[i].holdHere(motors == POWERED);
    pulseStart[i] = joints[i].count;
  }
  enter(command.action == PULSE ? PULSING : POWERED);
}

void obey(const Command &command) {
  if (!session || command.session != session) return;
  ping = command.ping;
  if (command.action == RELEASE) release();  // safe however late it is
  if (uint16_t(clockMs - command.clock) > LATE_MS) return;
  if (command.epoch != epoch) {  // the host asks to start afresh
    epoch = command.epoch;
    if ((command.action == FOLLOW || command.action == PULSE) && !emergency.on) start(command);
  }
  for (uint8_t i = 0; i < 2; i++) {
    if (command.action == FOLLOW && fault == NO_FAULT && motors == POWERED) {
      joints[i].aim(command.target[i], command.rate[i], silentMs >= COAST_MS);
    } else {
      joints[i].halt();
    }
  }
  silentMs = 0;
  holdOnSilence = command.hold;
  tool = command.tool;
}

bool penIsDown() { return tool && motors == POWERED && fault == NO_FAULT; }

void report() {
  State state = {session, ping, clockMs, epoch, 0, fault, faultJoint};
  state.flags = (motors >= POWERED) | emergency.on << 1 | switches[0].on << 2 | switches[1].on << 3 |
                (motors == BRAKING) << 4 | (motors == PULSING) << 5 | penIsDown() << 6 |
                countsInDoubt << 7;
  for (uint8_t i = 0; i < 2; i++) {
    state.count[i] = joints[i].count;
    state.rate[i] = joints[i].ticksPerSecond();
    state.switchCount[i] = switchCounts[i];
    state.duty[i] = motors == POWERED ? joints[i].meanDuty() : joints[i].duty;
  }
  state.badFrames = link.badFrames;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { state.missedEdges = missedEdges; }
  state.revision = revision;
  link.send(STATE, &state, sizeof state);
  setPen(penIsDown() ? penDown : penUp);
}

// ---- Once a millisecond --------------------------------------------------------------------

void sense(uint8_t i) {
  uint32_t count;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { count = counts[i]; }
  joints[i].measure(count);
  const bool wasOn = switches[i].on;
  if (!switches[i].votes) firstTouch[i] = count;  // so that debouncing does not shift the zero
  switches[i].sample(digitalRead(HOME_SWITCH[i]) == joints[i].extras.normallyClosed);
  if (switches[i].on && !wasOn) switchCounts[i] = firstTouch[i];
}

void tick() {
  clockMs++;
  if (silentMs < WATCHDOG_MS) silentMs++;
  if (motorsMs < UINT16_MAX) motorsMs++;
  sense(0);
  sense(1);
  emergency.sample(digitalRead(EMERGENCY_PIN));
  if (emergency.on) trip(EMERGENCY, 0);
  if (motors >= POWERED && fault == NO_FAULT && silentMs >= WATCHDOG_MS) trip(WATCHDOG, 0);
  if (motors == POWERED) follow();
  if (motors == PULSING) continuePulse();
  if (motors == BRAKING) brake();

  static uint8_t sinceReport;
  if (++sinceReport >= REPORT_MS) {
    sinceReport = 0;
    report();
  }
  wdt_reset();
}

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_60MS);  // if this program hangs, the chip resets and the outputs fall
  startBridges();
  enter(POWERED);  // the arm may be moving still from before a reset,
  release();       // so begin by braking
  startInputs();
  startPen();
  Serial.begin(115200);
}

void loop() {
  link.flush();
  if (Serial.available() && link.receive(Serial.read())) {
    if (const Config *config = link.body<Config>(CONFIG)) configure(*config);
    if (const Command *command = link.body<Command>(COMMAND)) obey(*command);
  }
  static uint32_t due = micros();
  if (int32_t(micros() - due) >= 0) {
    due += 1000;
    tick();
  }
}

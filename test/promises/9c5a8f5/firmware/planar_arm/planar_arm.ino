// Two DC motors with quadrature encoders on an Arduino Uno or Nano (ATmega328P, 16 MHz).
// The board closes the position loops and cuts the power when anything is wrong.
// Gains and limits come from the host; docs/protocol.md specifies the frames.

#include <avr/wdt.h>
#include <util/atomic.h>

#include "protocol.h"

// ---- Pins: {shoulder, elbow} --------------------------------------------------------------
constexpr uint8_t ENCODER_A[2] = {2, 4};      // encoders: any of 2 to 7
constexpr uint8_t ENCODER_B[2] = {3, 5};
constexpr uint8_t MOTOR_PWM[2] = {9, 10};     // 9 and 10 only, in either order
constexpr uint8_t MOTOR_IN1[2] = {6, 8};
constexpr uint8_t MOTOR_IN2[2] = {7, 12};
constexpr uint8_t HOME_SWITCH[2] = {A0, A1};  // closes to ground at home
constexpr uint8_t EMERGENCY_PIN = A2;         // closed to ground to run, so a cut wire stops
// -------------------------------------------------------------------------------------------

constexpr uint8_t ENCODER_MASK =
    1 << ENCODER_A[0] | 1 << ENCODER_B[0] | 1 << ENCODER_A[1] | 1 << ENCODER_B[1];
static_assert(__builtin_popcount(ENCODER_MASK & 0xFC) == 4, "Encoders need four of pins 2 to 7");
static_assert(MOTOR_PWM[0] * MOTOR_PWM[1] == 90 && MOTOR_PWM[0] + MOTOR_PWM[1] == 19,
              "PWM must be on pins 9 and 10");

constexpr uint16_t WATCHDOG_MS = 200;  // without a command
constexpr uint16_t LATE_MS = 150;      // a command that answers an older state is not obeyed
constexpr uint16_t COAST_MS = 60;      // how long a target runs on at its speed between commands
constexpr uint16_t STALL_MS = 200;
constexpr uint8_t REPORT_MS = 10;

struct Joint {
  Gains gains;
  uint32_t count, target, switchCount, stallCount;  // wrap freely: only differences are used
  float rate, targetRate;                           // ticks/ms
  float coasted;                                    // ticks that the target has run on
  float feedForward, integral;                      // PWM steps
  int16_t duty;
  uint16_t stalledMs;
  bool pressed;
};

Joint joints[2];
Link link;
volatile uint32_t counts[2];
volatile uint16_t missedEdges;
uint8_t encoderPins;
uint16_t session, ping, clockMs, silentMs;
uint8_t epoch, fault, faultJoint;
bool powered, holdOnSilence;

// ---- Encoders: one port read and a table keep this to a few microseconds ------------------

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

// ---- Motors --------------------------------------------------------------------------------

void drive(uint8_t i, int16_t duty) {
  joints[i].duty = duty;
  duty *= joints[i].gains.direction;
  digitalWrite(MOTOR_IN1[i], duty > 0);
  digitalWrite(MOTOR_IN2[i], duty < 0);
  (MOTOR_PWM[i] == 9 ? OCR1A : OCR1B) = abs(duty);
}

void release() {
  powered = false;
  drive(0, 0);
  drive(1, 0);
}

void aim(Joint &joint, uint32_t target, float rate) {
  joint.target = target;
  joint.targetRate = rate;
  joint.coasted = 0;
  joint.feedForward = (joint.gains.kd + joint.gains.kv) * rate;
}

void holdHere() {
  for (Joint &joint : joints) {
    aim(joint, joint.count, 0);
    joint.stalledMs = 0;
    if (!powered) joint.integral = 0;  // a held arm keeps what carries its weight
  }
}

// Only silence may leave the arm held: after any other fault the loop cannot be trusted.
void trip(uint8_t cause, uint8_t joint) {
  if (fault == NO_FAULT || fault == WATCHDOG) {
    fault = cause;
    faultJoint = joint;
  }
  if (cause == WATCHDOG && holdOnSilence) {
    holdHere();
  } else {
    release();
  }
}

// Written so that NaN gives zero.
float limited(float value, float most) {
  return fabs(value) <= most ? value : value > 0 ? most : value < 0 ? -most : 0;
}

void control(uint8_t i) {
  Joint &joint = joints[i];
  const Gains &gains = joint.gains;
  const int32_t gap = joint.target - joint.count;
  if (gap > gains.tripError || gap < -gains.tripError) return trip(FOLLOWING, i);
  if (silentMs < COAST_MS) {
    joint.coasted += joint.targetRate;
  } else {
    joint.feedForward = 0;
  }
  const float error = gap + joint.coasted;

  // Within a tick the integral rests, so that the joint does not hunt.
  const bool off = fabs(error) > 1;
  const float most = gains.maxDuty;
  if (off) joint.integral = limited(joint.integral + gains.ki * error, most);
  const float duty = gains.kp * error + joint.integral - gains.kd * joint.rate + joint.feedForward;
  drive(i, limited(duty, most));

  // An encoder with one channel loose still flickers by a tick, which is not movement.
  const bool moved = labs(int32_t(joint.count - joint.stallCount)) > 1;
  if (moved || !off || abs(joint.duty) < gains.stallDuty) {
    joint.stallCount = joint.count;
    joint.stalledMs = 0;
  } else if (++joint.stalledMs >= STALL_MS) {
    trip(STALL, i);
  }
}

// ---- The host ------------------------------------------------------------------------------

void configure(const Config &config) {
  if (config.session == session) return;
  session = config.session;
  ping = epoch = 0;
  for (uint8_t i = 0; i < 2; i++) {  // from seconds to the loop's milliseconds
    Gains &gains = joints[i].gains = config.gains[i];
    gains.ki /= 1000;
    gains.kd *= 1000;
    gains.kv *= 1000;
  }
}

void obey(const Command &command) {
  if (!session || command.session != session) return;
  ping = command.ping;
  if (command.action == RELEASE) release();  // safe however late it is
  if (uint16_t(clockMs - command.clock) > LATE_MS) return;
  if (command.epoch != epoch) {  // the host asks to start afresh
    epoch = command.epoch;
    if (command.action == FOLLOW && !digitalRead(EMERGENCY_PIN)) {
      fault = NO_FAULT;
      holdHere();
      powered = true;
    }
  }
  silentMs = 0;
  holdOnSilence = command.hold;
  const bool follow = command.action == FOLLOW && fault == NO_FAULT;
  for (uint8_t i = 0; i < 2; i++) {
    Joint &joint = joints[i];
    aim(joint, follow ? command.target[i] : joint.target, follow ? command.rate[i] * 0.001f : 0);
  }
}

void report() {
  State state = {session, ping, clockMs, epoch, 0, fault, faultJoint};
  state.flags = powered | digitalRead(EMERGENCY_PIN) << 1;
  for (uint8_t i = 0; i < 2; i++) {
    state.flags |= joints[i].pressed << (2 + i);
    state.count[i] = joints[i].count;
    state.rate[i] = joints[i].rate * 1000;
    state.switchCount[i] = joints[i].switchCount;
    state.duty[i] = joints[i].duty;
  }
  state.badFrames = link.badFrames;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { state.missedEdges = missedEdges; }
  link.send(STATE, &state, sizeof state);
}

// ---- Once a millisecond --------------------------------------------------------------------

void tick() {
  clockMs++;
  if (silentMs < WATCHDOG_MS) silentMs++;
  for (uint8_t i = 0; i < 2; i++) {
    Joint &joint = joints[i];
    const uint32_t before = joint.count;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { joint.count = counts[i]; }
    joint.rate += 0.1f * (int16_t(joint.count - before) - joint.rate);
    const bool pressed = !digitalRead(HOME_SWITCH[i]);
    if (pressed && !joint.pressed) joint.switchCount = joint.count;
    joint.pressed = pressed;
  }
  if (digitalRead(EMERGENCY_PIN)) trip(EMERGENCY, 0);
  if (powered && fault == NO_FAULT && silentMs >= WATCHDOG_MS) trip(WATCHDOG, 0);
  for (uint8_t i = 0; i < 2 && powered; i++) control(i);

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
  for (uint8_t i = 0; i < 2; i++) {
    pinMode(MOTOR_PWM[i], OUTPUT);
    pinMode(MOTOR_IN1[i], OUTPUT);
    pinMode(MOTOR_IN2[i], OUTPUT);
    pinMode(ENCODER_A[i], INPUT_PULLUP);
    pinMode(ENCODER_B[i], INPUT_PULLUP);
    pinMode(HOME_SWITCH[i], INPUT_PULLUP);
  }
  pinMode(EMERGENCY_PIN, INPUT_PULLUP);
  release();
  TCCR1A = _BV(COM1A1) | _BV(COM1B1) | _BV(WGM10);  // 8-bit phase-correct PWM at 3.9 kHz
  TCCR1B = _BV(CS11);
  Serial.begin(115200);
  delay(2);  // let the pull-ups charge the cables
  encoderPins = PIND;
  PCMSK2 = ENCODER_MASK;
  PCICR = _BV(PCIE2);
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

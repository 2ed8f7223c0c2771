// The frames of docs/protocol.md: SLIP framing around version, kind, body and CRC.
#pragma once

#include <Arduino.h>
#include <util/crc16.h>

constexpr uint8_t VERSION = 3;
constexpr uint16_t WATCHDOG_MS = 200;  // without a command
constexpr uint16_t LATE_MS = 150;      // a command that answers an older state is not obeyed
constexpr uint8_t REPORT_MS = 10;

enum : uint8_t { CONFIG = 1, COMMAND, STATE, SERVO_CONFIG, SERVO_COMMAND, SERVO_STATE };
enum : uint8_t { RELEASE, FOLLOW, KEEP, PULSE };
enum : uint8_t { NO_FAULT, WATCHDOG, EMERGENCY, FOLLOWING, STALL, CHATTER };

// An AVR is little-endian and pads nothing, so these are the bodies byte for byte.
struct Gains {
  float kp, ki, kd, kv;
  int32_t tripError;
  uint8_t maxDuty, stallDuty;
  int8_t direction;
};

struct Extras {
  uint32_t blind;
  uint8_t normallyClosed;
};

struct Config {
  uint16_t session;
  Gains gains[2];
  uint8_t revision;
  uint16_t penUp, penDown;
  Extras extras[2];
  uint8_t friction[2];
};

struct Command {
  uint16_t session, ping, clock;
  uint8_t epoch, action, hold;
  uint32_t target[2];
  int32_t rate[2];
  uint8_t tool;
  uint16_t pulseMs;
};

struct State {
  uint16_t session, ping, clock;
  uint8_t epoch, flags, fault, faultJoint;
  uint32_t count[2];
  int32_t rate[2];
  uint32_t switchCount[2];
  int16_t duty[2];
  uint16_t badFrames, missedEdges;
  uint8_t revision;
};

struct ServoConfig {
  uint16_t session;
};

struct ServoCommand {
  uint16_t session, ping, clock;
  uint8_t epoch, action, hold;
  uint16_t width[2], pen, penUp;
};

struct ServoState {
  uint16_t session, ping, clock;
  uint8_t epoch, flags, fault;
  uint16_t width[2], badFrames;
};

class Link {
 public:
  uint16_t badFrames = 0;

  // Takes one byte. True when it ends a sound frame, which body() then gives.
  bool receive(uint8_t byte) {
    if (byte == END) {
      const bool sound = length >= 4 && length <= sizeof in && inCrc == 0 && in[0] == VERSION;
      badFrames += length && !sound;
      size = length - 4;
      length = escaped = 0;
      inCrc = 0xFFFF;
      return sound;
    }
    if (byte == ESC) {
      escaped = true;
    } else if (length <= sizeof in) {  // one past the end marks a frame as too long
      if (escaped) byte = byte == ESC_END ? END : ESC;
      if (length < sizeof in) in[length] = byte;
      inCrc = _crc_xmodem_update(inCrc, byte);
      escaped = false;
      length++;
    }
    return false;
  }

  template <typename Body>
  const Body *body(uint8_t kind) const {
    return in[1] == kind && size == sizeof(Body) ? reinterpret_cast<const Body *>(in + 2) : nullptr;
  }

  bool sending() const { return sent < queued; }

  // Queues a frame, unless the last is still going out.
  void send(uint8_t kind, const void *body, uint8_t bytes) {
    if (sent < queued) return;
    out[0] = VERSION;
    out[1] = kind;
    memcpy(out + 2, body, bytes);
    queued = bytes + 5;  // with the CRC and the closing END
    sent = 0;
    outCrc = 0xFFFF;
    Serial.write(END);
  }

  // Sends one queued byte, so that a frame never holds up the control loop.
  void flush() {
    if (sent == queued || Serial.availableForWrite() < 3) return;
    if (sent == queued - 3) {
      out[sent] = outCrc >> 8;
      out[sent + 1] = outCrc;
    }
    const uint8_t byte = out[sent++];
    if (sent == queued) {
      Serial.write(END);
    } else if (byte == END || byte == ESC) {
      Serial.write(ESC);
      Serial.write(byte == END ? ESC_END : ESC_ESC);
    } else {
      Serial.write(byte);
    }
    outCrc = _crc_xmodem_update(outCrc, byte);
  }

 private:
  enum : uint8_t { END = 0xC0, ESC = 0xDB, ESC_END = 0xDC, ESC_ESC = 0xDD };
  uint8_t in[sizeof(Config) + 4], out[sizeof(State) + 5];
  uint8_t length = 0, size = 0, queued = 0, sent = 0;
  uint16_t inCrc = 0xFFFF, outCrc = 0xFFFF;
  bool escaped = false;
};

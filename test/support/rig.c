/* The compiled firmware in simavr, wired to bridges, encoders and switches, or to hobby servos.
 * support/avr.py loads this with ctypes and mirrors the public fields. */
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_timer.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdlib.h>
#include <string.h>

#include "motors.h"

#define STEP_CYCLES 320 /* 20 us: one spike of noise, or at most one edge per encoder */
#define STEP (STEP_CYCLES / 16e6)

enum { PORTB = 0x25, PORTC = 0x28, PORTD = 0x2B, TCCR1A = 0x80, OCR1A = 0x88 };
enum { TCCR2A = 0xB0, OCR2A = 0xB3, OCR2B = 0xB4, TIMSK1 = 0x6F, TIMSK2 = 0x70 };
enum { TB6612, L298N, PWM_DIR, DRV8871, L298N_INPUTS }; /* from DRV8871 on, TWO_PWM's pins */
enum { NO_BRIDGE = -1 };
static const int PRESCALERS[8] = {1, 1, 8, 64, 256, 1024, 1, 1};

typedef struct {
  Motor motors[2];
  Arm arm;
  double time, pen_pulse;          /* s; the pen servo's last pulse */
  double widths[2], ended[2];      /* s; the last pulses on D9 and D10, and when they ended */
  double drop;                     /* V that the bridge's transistors lose */
  double spikes;                   /* a second, at random, on each noisy wire */
  int bridge, emergency, booting;  /* booting: steps left in the bootloader */
  int noisy_switches, noisy_encoders; /* masks of A0 to A2, and of D0 to D7 */
  /* private */
  avr_t *avr;
  double phase, pen_rose;
  avr_timer_t *timer1;
  avr_cycle_count_t rose[2];
  unsigned seed;
  int levels[2], in_head, in_tail, out_size, cycles_to_byte;
  uint8_t in[65536], out[4096];
} Rig;

/* The share of each PWM period for which an Arduino pin is high.
 * simavr makes no pin edges for phase-correct PWM, so this reads the timers' registers. */
static double high(const Rig *rig, int pin) {
  const uint8_t *r = rig->avr->data;
  const int port = pin < 8 ? PORTD : pin < 14 ? PORTB : PORTC, bit = pin < 14 ? pin % 8 : pin - 14;
  if (rig->booting || !(r[port - 1] >> bit & 1)) return 0; /* an input, pulled down outside */
  if ((pin == 9 || pin == 10) && r[TCCR1A] >> (25 - 2 * pin) & 1)
    return r[OCR1A + 2 * (pin - 9)] / 255.0;
  if ((pin == 11 || pin == 3) && r[TCCR2A] >> (pin == 11 ? 7 : 5) & 1)
    return r[pin == 11 ? OCR2A : OCR2B] / 255.0;
  return r[port] >> bit & 1;
}

/* Each bridge's truth table, from its data sheet. */
static Switching switching(int bridge, int enable, int in1, int in2) {
  switch (bridge) {
    case TB6612: return !in1 && !in2 ? COAST : enable ? in1 - in2 : BRAKE;
    case PWM_DIR: return !in2 ? COAST : !enable ? BRAKE : in1 ? FORWARD : REVERSE; /* in2: awake */
    case DRV8871: return !in1 && !in2 ? COAST : in1 - in2;
    default: return enable ? in1 - in2 : COAST; /* L298N */
  }
}

/* Follows one motor's current from each PWM edge to the next. */
static void drive(Rig *rig, int i, double period) {
  static const int PINS[2][2][3] = {{{9, 6, 7}, {10, 8, 12}}, {{7, 9, 10}, {8, 3, 11}}};
  Motor *m = &rig->motors[i];
  const double supply = supplied(&rig->arm, rig->motors);
  double fall[3], pwm = 1;
  for (int n = 0; n < 3; n++) {
    fall[n] = high(rig, PINS[rig->bridge >= DRV8871][i][n]);
    if (0 < fall[n] && fall[n] < 1) pwm = fall[n];
  }
  const Switching on = switching(rig->bridge, fall[0] > 0, fall[1] > 0, fall[2] > 0);
  const Switching off = switching(rig->bridge, fall[0] == 1, fall[1] == 1, fall[2] == 1);
  m->duty = (on == COAST ? 0 : on) * pwm + (off == COAST ? 0 : off) * (1 - pwm);
  m->braking = on == BRAKE && off == BRAKE;
  for (double phase = rig->phase, left = STEP / period; left > 0;) {
    const double edge = phase < pwm ? pwm : 1, span = fmin(left, edge - phase);
    conduct(m, phase < pwm ? on : off, supply, rig->drop, span * period);
    left -= span;
    phase = fmod(edge, 1);
  }
}

static uint8_t noise(Rig *rig, int wires) {
  return wires && rand_r(&rig->seed) < rig->spikes * STEP * RAND_MAX ? wires : 0;
}

static void set_pins(Rig *rig, int port, uint8_t mask, uint8_t value) {
  const char name = "CD"[port];
  if (rig->levels[port] == value) return;
  const int after_reset = rig->levels[port] < 0;
  rig->levels[port] = value;
  /* Without this, the pull-ups override the injected levels at each write to the port. */
  avr_ioport_external_t external = {.name = name, .mask = mask, .value = value};
  avr_ioctl(rig->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(name), &external);
  for (int pin = 0; pin < 8; pin++) {
    if (!(mask >> pin & 1)) continue;
    avr_irq_t *wire = avr_io_getirq(rig->avr, AVR_IOCTL_IOPORT_GETIRQ(name), pin);
    /* A reset clears the port's register, and simavr passes on only a change of level. */
    if (after_reset) avr_raise_irq(wire, !(value >> pin & 1));
    avr_raise_irq(wire, value >> pin & 1);
  }
}

static void step_motors(Rig *rig) {
  static const int ENCODER_PINS[2][2][2] = {{{2, 3}, {4, 5}}, {{2, 4}, {5, 6}}};
  const double period = 510 * PRESCALERS[rig->avr->data[TCCR1A + 1] & 7] / 16e6;
  for (int i = 0; i < 2; i++) drive(rig, i, period);
  rig->phase = fmod(rig->phase + STEP / period, 1);
  move(&rig->arm, rig->motors, STEP);

  uint8_t wires = 0, encoders = 0, switches = rig->emergency << 2;
  for (int i = 0; i < 2; i++) {
    Motor *m = &rig->motors[i];
    const int *pins = ENCODER_PINS[rig->bridge >= DRV8871][i];
    const int count = true_count(m);
    m->count += (count > m->count) - (count < m->count);
    const int channels = "\0\1\3\2"[m->count & 3] | m->unplugged;
    wires |= 1 << pins[0] | 1 << pins[1];
    encoders |= (channels & 1) << pins[0] | (channels >> 1) << pins[1];
    switches |= ((m->angle > m->switch_at) ^ m->normally_closed) << i;
  }
  set_pins(rig, 0, 0x07, switches ^ noise(rig, rig->noisy_switches));
  set_pins(rig, 1, wires, encoders ^ noise(rig, rig->noisy_encoders));
}

static void on_servo_edge(avr_irq_t *irq, uint32_t value, void *param) {
  Rig *rig = param;
  const int i = irq->irq - 1, level = value & 1; /* D9 is bit 1 of port B */
  if (level && !rig->rose[i]) rig->rose[i] = rig->avr->cycle;
  if (!level && rig->rose[i]) {
    rig->widths[i] = (rig->avr->cycle - rig->rose[i]) / 16e6;
    rig->ended[i] = rig->time;
    rig->rose[i] = 0;
  }
}

static void no_wait(avr_t *avr, avr_cycle_count_t cycles) {}
static avr_cycle_count_t step_ends(avr_t *avr, avr_cycle_count_t when, void *param) { return 0; }

static void step_servos(Rig *rig) {
  avr_cycle_timer_register(rig->avr, STEP_CYCLES, step_ends, NULL); /* a sleep lasts until a timer */
  /* With ICR1 as its top, simavr 1.6 misses new compare values. It reads these at each overflow,
   * which is when the chip takes them up. */
  const uint8_t *r = rig->avr->data;
  for (int i = 0; i < 2; i++) {
    const int compare = r[OCR1A + 2 * i] | r[OCR1A + 2 * i + 1] << 8;
    rig->timer1->comp[i].comp_cycles = (compare + 1) * PRESCALERS[r[TCCR1A + 1] & 7];
  }
  set_pins(rig, 0, 0x07, rig->emergency << 2 ^ noise(rig, rig->noisy_switches));
}

static void step(Rig *rig) {
  (rig->bridge == NO_BRIDGE ? step_servos : step_motors)(rig);
  const int pen = high(rig, 17);
  if (!pen && rig->pen_rose) rig->pen_pulse = rig->time - rig->pen_rose;
  rig->pen_rose = !pen ? 0 : rig->pen_rose ? rig->pen_rose : rig->time;
  if ((rig->cycles_to_byte -= STEP_CYCLES) <= 0 && rig->in_head != rig->in_tail) {
    rig->cycles_to_byte = 1600; /* a little slower than 115200 baud */
    avr_raise_irq(avr_io_getirq(rig->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT),
                  rig->in[rig->in_tail++ & 65535]);
  }
  rig->cycles_to_byte = rig->cycles_to_byte < 0 ? 0 : rig->cycles_to_byte;
  rig->time += STEP;
}

/* In phase-correct mode simavr overflows a timer at every tick, which is wrong and takes most of
 * its time. So timers 1 and 2 stand still, unless the firmware wants their interrupts. */
static void still_pwm_timers(avr_t *avr) {
  if (avr->data[TIMSK1] || avr->data[TIMSK2]) return;
  for (avr_cycle_timer_slot_p slot = avr->cycle_timers.timer, next; slot; slot = next) {
    next = slot->next;
    for (avr_io_t *io = avr->io_port; io; io = io->next)
      if (slot->param == io && !strcmp(io->kind, "timer") && ((avr_timer_t *)io)->name != '0')
        avr_cycle_timer_cancel(avr, slot->timer, io);
  }
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *param) {
  Rig *rig = param;
  if (rig->out_size < (int)sizeof rig->out) rig->out[rig->out_size++] = value;
}

static void on_reset(Rig *rig) {
  uint32_t flags = 0; /* no echo to stdout, and no sleeping while the UART is polled */
  avr_ioctl(rig->avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  /* simavr would poll INT0 and INT1, on two encoder pins, at every cycle while they are low. */
  avr_extint_set_strict_lvl_trig(rig->avr, 0, 0);
  avr_extint_set_strict_lvl_trig(rig->avr, 1, 0);
  rig->levels[0] = rig->levels[1] = -1;
  rig->rose[0] = rig->rose[1] = 0;
}

/* simavr 1.6 takes some ADIW and SBIW for two words when it skips them, as after `x / 16`. */
static int misruns(const elf_firmware_t *firmware) {
  const uint16_t *code = (const uint16_t *)firmware->flash;
  for (uint32_t i = 1; i < (firmware->flashsize - firmware->datasize) / 2; i++)
    if ((code[i - 1] & 0xFC08) == 0xFC00 && (code[i] & 0xFE0C) == 0x960C) return 1;
  return 0;
}

Rig *rig_open(const char *path) {
  elf_firmware_t firmware = {0};
  if (elf_read_firmware(path, &firmware) || misruns(&firmware)) return NULL;
  Rig *rig = calloc(1, sizeof *rig);
  rig->avr = avr_make_mcu_by_name("atmega328p");
  avr_init(rig->avr);
  firmware.frequency = 16000000;
  avr_load_firmware(rig->avr, &firmware);
  rig->avr->sleep = no_wait;
  avr_irq_register_notify(avr_io_getirq(rig->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                          on_byte, rig);
  for (int pin = 1; pin <= 2; pin++)
    avr_irq_register_notify(avr_io_getirq(rig->avr, AVR_IOCTL_IOPORT_GETIRQ('B'), pin),
                            on_servo_edge, rig);
  for (avr_io_t *io = rig->avr->io_port; io; io = io->next)
    if (!strcmp(io->kind, "timer") && ((avr_timer_t *)io)->name == '1') rig->timer1 = (void *)io;
  on_reset(rig);
  return rig;
}

void rig_reset(Rig *rig) {
  avr_reset(rig->avr);
  on_reset(rig);
}

/* Jump to an endless loop, as a crashed program might. */
void rig_hang(Rig *rig) {
  memcpy(rig->avr->flash + 0x7000, "\xFF\xCF", 2);
  rig->avr->state = cpu_Running;
  rig->avr->sreg[S_I] = 0;
  rig->avr->pc = 0x7000;
}

/* Takes bytes for the board, runs for some milliseconds, and returns the board's bytes. */
int rig_run(Rig *rig, int ms, const uint8_t *in, int in_size, uint8_t *out) {
  for (int i = 0; i < in_size && !rig->booting; i++) rig->in[rig->in_head++ & 65535] = in[i];
  rig->out_size = 0;
  int64_t owed = 0;
  for (int n = 0; n < ms * 50; n++) {
    step(rig);
    if (rig->booting && --rig->booting) continue;
    if (rig->bridge != NO_BRIDGE) still_pwm_timers(rig->avr);
    for (owed += STEP_CYCLES; owed > 0;) {
      const avr_cycle_count_t before = rig->avr->cycle;
      /* By default, simavr returns after every instruction. It still stops for timers. */
      rig->avr->run_cycle_limit = owed;
      if (rig->avr->run_cycle_count > (avr_cycle_count_t)owed) rig->avr->run_cycle_count = owed;
      if (avr_run(rig->avr) >= cpu_Done) return -1;
      if (rig->avr->pc == 0) on_reset(rig);
      owed -= rig->avr->cycle > before ? rig->avr->cycle - before : 1;
    }
  }
  memcpy(out, rig->out, rig->out_size);
  return rig->out_size;
}

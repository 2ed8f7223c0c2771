/* The compiled firmware in simavr, wired to two motor models that emit real quadrature edges.
 * support/avr.py loads this with ctypes and mirrors the public fields. */
#include <math.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdlib.h>
#include <string.h>

#define STEP_CYCLES 320 /* 20 us: at most one edge per encoder in a step */
#define STEP (STEP_CYCLES / 16e6)
#define TICK (2 * M_PI / 3200)
#define PORTB 0x25
#define PORTD 0x2B
#define TCCR1A 0x80
#define OCR1A 0x88

typedef struct {
  double angle, speed, duty, load, switch_at, spin; /* spin: a speed imposed by hand */
  int count, motor_sign, encoder_sign, blocked, unplugged;
} Motor;

typedef struct {
  Motor motors[2];
  double time;
  int emergency;
  /* private */
  avr_t *avr;
  int levels[2], in_head, in_tail, out_size, cycles_to_byte;
  uint8_t in[65536], out[4096];
} Rig;

static void set_pins(Rig *rig, int port, uint8_t mask, uint8_t value) {
  const char name = "CD"[port];
  if (rig->levels[port] == value) return;
  rig->levels[port] = value;
  /* Without this, the pull-ups override the injected levels at each write to the port. */
  avr_ioport_external_t external = {.name = name, .mask = mask, .value = value};
  avr_ioctl(rig->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(name), &external);
  for (int pin = 0; pin < 8; pin++)
    if (mask >> pin & 1)
      avr_raise_irq(avr_io_getirq(rig->avr, AVR_IOCTL_IOPORT_GETIRQ(name), pin), value >> pin & 1);
}

static void step(Rig *rig) {
  const uint8_t *r = rig->avr->data;
  const int forward[2] = {(r[PORTD] >> 6 & 1) - (r[PORTD] >> 7 & 1),
                          (r[PORTB] & 1) - (r[PORTB] >> 4 & 1)};
  uint8_t encoders = 0, switches = rig->emergency << 2;
  for (int i = 0; i < 2; i++) {
    Motor *m = &rig->motors[i];
    /* simavr makes no pin edges for phase-correct PWM, so read the timer's registers. */
    m->duty = r[TCCR1A] >> (7 - 2 * i) & 1 ? forward[i] * r[OCR1A + 2 * i] / 255.0 : 0;
    /* 6 rad/s at full duty, a time constant of 50 ms, and dry friction worth 6 % of duty. */
    const double free = m->speed + (6 * (m->motor_sign * m->duty + m->load) - m->speed) * STEP / 0.05;
    m->speed = copysign(fmax(0, fabs(free) - 6 * 0.06 * STEP / 0.05), free);
    if (m->blocked || m->spin) m->speed = m->spin;
    m->angle += m->speed * STEP;
    const int count = (int)floor(m->encoder_sign * m->angle / TICK + 0.5);
    m->count += (count > m->count) - (count < m->count);
    encoders |= ("\0\1\3\2"[m->count & 3] | m->unplugged) << (2 + 2 * i);
    switches |= (m->angle > m->switch_at) << i;
  }
  set_pins(rig, 0, 0x07, switches);
  set_pins(rig, 1, 0x3C, encoders);
  if ((rig->cycles_to_byte -= STEP_CYCLES) <= 0 && rig->in_head != rig->in_tail) {
    rig->cycles_to_byte = 1600; /* a little slower than 115200 baud */
    avr_raise_irq(avr_io_getirq(rig->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT),
                  rig->in[rig->in_tail++ & 65535]);
  }
  rig->cycles_to_byte = rig->cycles_to_byte < 0 ? 0 : rig->cycles_to_byte;
  rig->time += STEP;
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
}

Rig *rig_open(const char *path) {
  elf_firmware_t firmware = {0};
  if (elf_read_firmware(path, &firmware)) return NULL;
  Rig *rig = calloc(1, sizeof *rig);
  rig->avr = avr_make_mcu_by_name("atmega328p");
  avr_init(rig->avr);
  firmware.frequency = 16000000;
  avr_load_firmware(rig->avr, &firmware);
  avr_irq_register_notify(avr_io_getirq(rig->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                          on_byte, rig);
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
  rig->avr->sreg[S_I] = 0;
  rig->avr->pc = 0x7000;
}

/* Takes bytes for the board, runs for some milliseconds, and returns the board's bytes. */
int rig_run(Rig *rig, int ms, const uint8_t *in, int in_size, uint8_t *out) {
  for (int i = 0; i < in_size; i++) rig->in[rig->in_head++ & 65535] = in[i];
  rig->out_size = 0;
  int64_t owed = 0;
  for (int n = 0; n < ms * 50; n++) {
    step(rig);
    for (owed += STEP_CYCLES; owed > 0;) {
      const avr_cycle_count_t before = rig->avr->cycle;
      if (avr_run(rig->avr) >= cpu_Done) return -1;
      if (rig->avr->pc == 0) on_reset(rig);
      owed -= rig->avr->cycle > before ? rig->avr->cycle - before : 1;
    }
  }
  memcpy(out, rig->out, rig->out_size);
  return rig->out_size;
}

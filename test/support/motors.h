/* Two DC gearmotors on H-bridges, turning a two-link arm through gears with backlash.
 * Everything is referred to the joint. support/avr.py mirrors these structs, and sets them. */
#include <math.h>

#define SUPPLY 12.0
#define DIODES 1.4      /* V, across the two that carry a freewheeling current */
#define STIFFNESS 300.0 /* N m/rad, of the gears once they touch */
#define GEAR_DAMPING 0.3

typedef enum { REVERSE = -1, BRAKE, FORWARD, COAST } Switching;

typedef struct {
  double resistance, inductance, back_emf, torque_constant, friction, rotor, backlash, tick;
  double angle, speed;     /* on the encoder's side of the backlash */
  double link, link_speed; /* on the arm's side */
  double current, duty;    /* duty: the signed share of time that the bridge drives */
  double load, spin;       /* a torque from outside, and a speed imposed by hand */
  double switch_at;
  int count, motor_sign, encoder_sign, blocked, unplugged, normally_closed, braking;
} Motor;

typedef struct {
  double upper, fore, density, payload, gravity; /* uniform rods, and a point mass at the tip */
} Arm;

/* L di/dt = V - R i - back EMF. `drop` is what the bridge's own transistors lose. */
static void conduct(Motor *m, Switching state, double drop, double dt) {
  const double applied = state == COAST ? 0 : state * SUPPLY * m->motor_sign;
  const double opposed = state == COAST ? SUPPLY + DIODES : drop;
  const double gain = dt / (m->inductance + m->resistance * dt / 2);
  const double free =
      m->current + (applied - m->resistance * m->current - m->back_emf * m->speed) * gain;
  m->current = copysign(fmax(0, fabs(free) - opposed * gain), free);
}

/* Moves one rotor, and returns the torque that its gears pass to the link. */
static double turn_rotor(Motor *m, double dt) {
  const double twist = m->angle - m->link, bite = fabs(twist) - m->backlash / 2;
  const double passed =
      bite > 0 ? copysign(STIFFNESS * bite, twist) + GEAR_DAMPING * (m->speed - m->link_speed) : 0;
  const double free = m->speed + (m->torque_constant * m->current - passed) * dt / m->rotor;
  m->speed = copysign(fmax(0, fabs(free) - m->friction * dt / m->rotor), free);
  if (m->blocked || m->spin) m->speed = m->spin;
  m->angle += m->speed * dt;
  return passed + m->load - 0.01 * m->link_speed - 0.005 * tanh(m->link_speed / 0.01);
}

/* M(q) q'' + C(q, q') + g(q) = torque, as in any textbook. */
static void move(const Arm *arm, Motor m[2], double dt) {
  const double d1 = arm->upper, d2 = arm->fore;
  const double rod1 = arm->density * d1, rod2 = arm->density * d2, mass2 = rod2 + arm->payload;
  const double moment1 = (rod1 / 2 + mass2) * d1, moment2 = (rod2 / 2 + arm->payload) * d2;
  const double w1 = m[0].link_speed, w2 = m[1].link_speed;
  const double coupling = d1 * moment2 * cos(m[1].link), whirl = d1 * moment2 * sin(m[1].link);
  const double m22 = (rod2 / 3 + arm->payload) * d2 * d2, m12 = m22 + coupling;
  const double m11 = (rod1 / 3 + mass2) * d1 * d1 + m22 + 2 * coupling;
  const double g2 = arm->gravity * moment2 * cos(m[0].link + m[1].link);
  const double g1 = arm->gravity * moment1 * cos(m[0].link) + g2;
  const double t1 = turn_rotor(&m[0], dt) + whirl * w2 * (2 * w1 + w2) - g1;
  const double t2 = turn_rotor(&m[1], dt) - whirl * w1 * w1 - g2;
  const double determinant = m11 * m22 - m12 * m12;
  m[0].link_speed += (m22 * t1 - m12 * t2) / determinant * dt;
  m[1].link_speed += (m11 * t2 - m12 * t1) / determinant * dt;
  for (int i = 0; i < 2; i++) m[i].link += m[i].link_speed * dt;
}

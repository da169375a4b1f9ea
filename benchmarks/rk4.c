/* SIR by the classical Runge-Kutta method, as one would write it by hand. */
static inline void slopes(const double *u, double beta, double gamma, double *k) {
    double infection = beta * u[0] * u[1] / (u[0] + u[1] + u[2]), recovery = gamma * u[1];
    k[0] = -infection, k[1] = infection - recovery, k[2] = recovery;
}

double march(double S, double I, double beta, double gamma, double dt, long steps) {
    double u[3] = {S, I, 0}, v[3], k1[3], k2[3], k3[3], k4[3];
    for (long n = 0; n < steps; n++) {
        slopes(u, beta, gamma, k1);
        for (int j = 0; j < 3; j++) v[j] = u[j] + dt / 2 * k1[j];
        slopes(v, beta, gamma, k2);
        for (int j = 0; j < 3; j++) v[j] = u[j] + dt / 2 * k2[j];
        slopes(v, beta, gamma, k3);
        for (int j = 0; j < 3; j++) v[j] = u[j] + dt * k3[j];
        slopes(v, beta, gamma, k4);
        for (int j = 0; j < 3; j++) u[j] += dt / 6 * (k1[j] + 2 * k2[j] + 2 * k3[j] + k4[j]);
    }
    return u[1];
}

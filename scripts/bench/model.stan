// The collapsed log-normal model with the default priors. peers.py prepares the data.
data {
  int n_events;
  int n_candidates;
  int n_silent;
  int n_b;
  int n_eta;
  matrix[n_events * n_candidates, n_b] x;
  vector[n_b] members;
  matrix[n_silent, n_eta] y_silent;
  vector[n_silent] log_tau_silent;
  matrix[n_events, n_eta] y_leader;
  vector[n_events] log_tau_leader;
  vector[n_b + n_eta + 1] centre;
  matrix[n_b + n_eta + 1, n_b + n_eta + 1] root;
}
parameters {
  vector[n_b + n_eta + 1] white;
}
model {
  vector[n_b + n_eta + 1] point = centre + root * white;
  vector[n_b] b = head(point, n_b);
  vector[n_eta] eta = segment(point, n_b + 1, n_eta);
  real log_sigma2 = point[n_b + n_eta + 1];
  real sigma = exp(log_sigma2 / 2);
  row_vector[n_events] log_products =
    rep_row_vector(1, n_candidates) * to_matrix(log1p_exp(x * b), n_candidates, n_events);

  target += -(dot_self(b) + dot_self(eta)) / 4 - 2 * log_sigma2 - exp(-log_sigma2);
  target += dot_product(members, b) - sum(log(expm1(log_products)));
  target += normal_lpdf(log_tau_leader | y_leader * eta, sigma);
  target += sum(log(erfc((log_tau_silent - y_silent * eta) * inv(sigma * sqrt2()))));
}

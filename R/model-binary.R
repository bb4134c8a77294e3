# What pg_logit(), bayes_probit() and bayes_robit() share.

# `frame`, `call` and `env` are those of the fitting function.
fit_binary <- function(family, frame, call, env) {
  control <- sampler_control(frame, family$name)
  algorithm <- check_algorithm(frame$algorithm, family$name)
  asked <- asked_normal_prior(frame)
  design <- family_design(family, frame, call, env, character(), build_design)
  sample_glm(new_glm(family$name, family, design, asked, algorithm, call, "binary"), control)
}

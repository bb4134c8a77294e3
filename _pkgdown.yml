template:
  bootstrap: 5

reference:
  - title: Binary and quantile regression
    contents: [pg_logit, bayes_probit, bayes_robit, bayes_quantreg, quantile_methods]
  - title: Shrinkage
    contents: [bayes_lasso, bayes_enet, bayes_group_lasso, bayes_fused_lasso, shrinkage]
  - title: Mixed models
    contents: [probit_glmm_pxda, mixed_effects, 'matches("mle")']
  - title: Arguments that the models share
    contents: [model_arguments, priors, sampler_arguments, adda]
  - title: Using a fit
    contents:
      - summary.damcmc_fit
      - plot.damcmc_fit
      - predict.damcmc_fit
      - estimates
      - draws
      - posterior_draws
      - model_parts
      - tidy.damcmc_fit
  - title: Judging a chain
    contents:
      - convergence
      - mcse
      - multivariate_ess
      - extend
      - spectral_gap
      - plot.damcmc_spectrum
      - ergodicity
  - title: Building blocks
    contents: ['starts_with("da_")', geweke_test, rpolyagamma, rtnorm]

destination: dist/site

template:
  bootstrap: 5

articles:
  - title: Fitting models
    navbar: ~
    contents: [damcmc, analysis, counts-and-categories, shrinkage, mixed-models]
  - title: Data augmentation
    navbar: Data augmentation
    contents: [acceleration, own-model, adda]

reference:
  - title: Any model
    contents: [bayes_glm, model_arguments, sampler_arguments, adda]
  - title: Families
    contents: [families, 'starts_with("family_")']
  - title: Priors
    contents:
      - priors
      - default_priors
      - prior_student
      - penalty_priors
      - prior_horseshoe
      - prior_spike_slab
      - prior_summary.damcmc_fit
  - title: Using a fit
    contents:
      - summary.damcmc_fit
      - plot.damcmc_fit
      - predict.damcmc_fit
      - simulate.damcmc_fit
      - estimates
      - mixed_effects
      - mixed_predictions
      - draws
      - posterior_draws
      - model_parts
      - tidy.damcmc_fit
      - other_packages
  - title: Judging a model
    contents:
      - predictive_checks
      - predictive_summaries
      - information_criteria
      - kfold.damcmc_fit
      - marginal_likelihood
  - title: Judging a chain
    contents:
      - convergence
      - mcse
      - multivariate_ess
      - extend
      - spectral_gap
      - plot.damcmc_spectrum
      - ergodicity
  - title: Named models
    contents:
      - pg_logit
      - bayes_probit
      - bayes_robit
      - bayes_quantreg
      - quantile_methods
      - bayes_lasso
      - bayes_enet
      - bayes_group_lasso
      - bayes_fused_lasso
      - shrinkage
      - probit_glmm_pxda
      - matches("mle")
  - title: Building blocks
    contents: ['starts_with("da_")', geweke_test, rpolyagamma, rtnorm]

# What to write in place of the arguments and priors that users bring from other packages.

argument_advice <- local({
  advise <- function(names, advice) stats::setNames(rep(advice, length(names)), names)
  c(
    advise(
      c("iter", "nIter", "niter", "mcmc", "nitt", "n.samples", "iter_sampling", "ndraws"),
      "write `draws` for the draws kept from each chain, and `warmup` for those before them"
    ),
    advise(c("burnin", "burnIn", "iter_warmup"), "write `warmup`"),
    advise(c("refresh", "verbose", "silent"), "write `progress = FALSE`, or `TRUE`"),
    tau = paste(
      "for a quantile write `quantile` in bayes_quantreg(),",
      "or `family = family_quantile(quantile)` in bayes_glm()"
    ),
    advise(
      c("family", "link"),
      "this function fixes the family; bayes_glm() takes any, as in `family = binomial(\"probit\")`"
    ),
    advise(
      c("adapt_delta", "control", "max_treedepth", "QR", "backend", "nAGQ", "REML"),
      "leave it out, since the chains tune themselves and integrate exactly"
    ),
    advise(c("prior_PD", "sample_prior"), "write `prior_only = TRUE` in bayes_glm()"),
    prior_aux = "write `prior_sigma` in bayes_glm(), or give the family's function a prior",
    prior_covariance = "write `prior_cov`, in a model with random effects",
    advise(c("inits", "start"), "write `init`"),
    threads = "write `cores`"
  )
})

# Refuses whatever is in the dots of `frame`, that of a fitting function, without evaluating it.
# Its own `advice` goes before the usual.
refuse_unknown_arguments <- function(frame, advice = NULL) {
  has_dots <- exists("...", frame, inherits = FALSE)
  names <- if (has_dots) unique(eval(as.call(list(dots_names, quote(...))), frame))
  if (length(names) == 0) {
    return(invisible())
  }
  running <- Position(function(other) identical(other, frame), sys.frames())
  known <- setdiff(names(formals(sys.function(running))), "...")
  problems <- vapply(names, unknown_argument_problem, "", known, c(advice, argument_advice))
  abort(paste(problems, collapse = " "))
}

unknown_argument_problem <- function(name, known, advice) {
  if (!nzchar(name)) {
    return("There are too many arguments without a name.")
  }
  meant <- closest_name(name, known)
  advice <- if (name %in% names(advice)) {
    advice[[name]]
  } else if (name %in% names(formals(bayes_glm))) {
    "bayes_glm() has it"
  } else if (!is.null(meant)) {
    paste("perhaps you meant", quoted(meant))
  }
  paste0("There is no argument ", quoted(name), if (!is.null(advice)) ": ", advice, ".")
}

# Says what to write for a prior made by rstanarm or brms, and lets anything else through.
refuse_foreign_prior <- function(prior, name) {
  if (inherits(prior, "brmsprior")) {
    abort(
      quoted(name), " is a prior of brms. Each class has an argument of its own here: \"b\" is ",
      "`prior = prior_normal(0, 5)`, \"Intercept\" `prior_intercept`, \"sigma\" `prior_sigma` and ",
      "\"sd\" `prior_cov = prior_half_t(3, 2.5)`; see ?priors."
    )
  }
  if (!is.list(prior) || is.object(prior) || !is.character(prior[["dist"]])) {
    return(invisible())
  }
  abort(
    quoted(name), " is a prior of rstanarm: write ", rstanarm_translation(prior, name), ".",
    if (isTRUE(prior[["autoscale"]])) {
      " A prior that you give is never rescaled; the default one follows the scale of the data."
    }
  )
}

# rstanarm's priors are bare lists of `dist`, `df`, `location` and `scale`.
rstanarm_translation <- function(prior, name) {
  number <- function(field, default) {
    values <- prior[[field]]
    deparse1(if (is.numeric(values) && !anyNA(values)) values else default)
  }
  dist <- prior$dist[1]
  df <- number("df", if (dist == "normal") Inf else 3)
  scale <- number("scale", 2.5)
  if (name %in% c("prior_sigma", "prior_cov") || dist %in% c("decov", "lkj", "exponential")) {
    return(paste0("prior_half_t(", df, ", ", scale, "), a prior on a standard deviation"))
  }
  switch(dist,
    normal = paste0("prior_normal(", number("location", 0), ", ", scale, ")"),
    t = ,
    cauchy = paste0("prior_student(", df, ", ", number("location", 0), ", ", scale, ")"),
    hs = ,
    hs_plus = "prior_horseshoe(), in bayes_glm()",
    lasso = ,
    laplace = "prior_lasso(), in bayes_glm()",
    "one of those in ?priors"
  )
}

# Fits real data sets with all defaults, and reports how far each posterior mean lies from the
# estimate of glm(), glmer(), lmer() or rq(), in that peer's standard errors.
#
#   Rscript tools/sweep-priors.R [pattern]     from the top folder, with the package installed
#
# A coefficient counts as well determined if the peer puts it three standard errors from zero, and
# as off if the mean is over a third of a standard error away. A skewed posterior or a rough
# likelihood can do that too, so such a model is fitted again under a flat prior. The command fails
# if the two means are that far apart, or if a fit warns of its prior.
#
# The data come with R or with Debian's r-cran-* packages; missing ones are left out.

library(damcmc)
helpers <- new.env(parent = asNamespace("damcmc"))
sys.source("tests/testthat/helper-prior-sweep.R", helpers)

case <- function(package, name, formula, model = "logit") {
  list(package = package, name = name, formula = formula, model = model)
}

cases <- list(
  case("datasets", "infert", case ~ spontaneous + induced + age + parity + education),
  case("datasets", "esoph", cbind(ncases, ncontrols) ~ agegp + tobgp + alcgp),
  case("datasets", "mtcars", am ~ wt),
  case("MASS", "Pima.te", type ~ .),
  case("MASS", "Pima.tr", type ~ glu + bmi * age + I(age^2) + ped, "probit"),
  case("MASS", "birthwt", low ~ age + lwt + factor(race) + smoke + ht + ui),
  case("MASS", "biopsy", class ~ V1 + V2 + V3 + V4 + V5 + V6 + V7 + V8 + V9),
  case("MASS", "menarche", cbind(Menarche, Total - Menarche) ~ Age + I(Age^2) + I(Age^3), "probit"),
  case("MASS", "cats", Sex ~ Bwt * Hwt),
  case("MASS", "crabs", sex ~ RW + CL),
  case("MASS", "Boston", I(crim > 1) ~ nox + dis + tax + medv),
  case("MASS", "Melanoma", I(status == 1) ~ sex + thickness + ulcer + year),
  case("MASS", "Aids2", status ~ diag + I(diag^2) + age + state),
  case("boot", "nodal", r ~ stage + xray + acid),
  case("boot", "urine", r ~ gravity + osmo + urea + calc),
  case("boot", "downs.bc", cbind(r, m - r) ~ age + I(age^2)),
  case("carData", "TitanicSurvival", survived ~ sex * passengerClass + age),
  case("carData", "Mroz", lfp ~ k5 + k618 + age + wc + hc + lwg + inc, "probit"),
  case("carData", "Arrests", released ~ colour * year + colour * age + employed + citizen + checks),
  case("carData", "Cowles", volunteer ~ sex + neuroticism * extraversion),
  case("carData", "Wells", switch ~ arsenic * distance + education),
  case("carData", "Chile", I(vote == "Y") ~ statusquo + income + population + region),
  case("carData", "Davis", sex ~ weight + height),
  case("AER", "SwissLabor", participation ~ . + I(age^2), "probit"),
  case("AER", "HMDA", deny ~ pirat + hirat + lvrat + chist + phist + insurance + afam),
  case("AER", "CreditCard", card ~ reports + income + age + owner + active),
  case("AER", "PSID1976", participation ~ fincome + education + experience + I(experience^2)),
  case("AER", "ResumeNames", call ~ ethnicity * quality + experience + city),
  case("mlbench", "PimaIndiansDiabetes", diabetes ~ .),
  case("mlbench", "Vehicle", I(Class == "bus") ~ Comp + Circ + Rad.Ra + Pr.Axis.Ra + Max.L.Ra),
  case("mlmRev", "Contraception", use ~ urban + livch + poly(age, 2, raw = TRUE)),
  case("survival", "flchain", death ~ age + sex + kappa + lambda + sample.yr),
  case("survival", "pbc", I(status == 2) ~ bili + alk.phos + copper + protime + age),
  case("dslabs", "heights", sex ~ height),
  case("dslabs", "gapminder", I(life_expectancy > 70) ~ year * continent + gdp + population),

  case("datasets", "airquality", Ozone ~ Temp + I(Temp^2) + Wind + Solar.R, 0.5),
  case("datasets", "faithful", eruptions ~ waiting, 0.25),
  case("quantreg", "engel", foodexp ~ income, 0.5),
  case("quantreg", "barro", y.net ~ lgdp2 + mse2 + fse2 + Iy2 + gcony2, 0.5),
  case("MASS", "Boston", medv ~ lstat + I(lstat^2) + rm + crim + nox, 0.75),
  case("AER", "CPS1985", log(wage) ~ education + experience + I(experience^2) + gender, 0.5),
  case("carData", "Salaries", salary ~ rank + yrs.since.phd + yrs.service + discipline, 0.5),

  case("datasets", "longley", Employed ~ ., "gaussian"),
  case("datasets", "women", weight ~ height + I(height^2) + I(height^3), "gaussian"),
  case("datasets", "mtcars", mpg ~ wt * hp + factor(cyl), "gaussian"),
  case("datasets", "ChickWeight", weight ~ Time * Diet, "gaussian"),
  case("MASS", "mammals", brain ~ body, "gaussian"),
  case("MASS", "hills", time ~ dist + climb, "gaussian"),
  case("carData", "USPop", population ~ year + I(year^2) + I(year^3), "gaussian"),
  case("carData", "Prestige", prestige ~ income * type + education, "gaussian"),

  case("datasets", "warpbreaks", breaks ~ wool * tension, "poisson"),
  case("MASS", "Insurance", Claims ~ District + Group + Age + offset(log(Holders)), "poisson"),
  case("carData", "Ornstein", interlocks ~ assets + nation + sector, "poisson"),
  case("AER", "NMES1988", visits ~ hospital + health + chronic + income + school, "poisson"),

  case("lme4", "cbpp", cbind(incidence, size - incidence) ~ period + (1 | herd)),
  case("MASS", "bacteria", y ~ trt + I(week > 2) + (1 | ID)),
  case("mlmRev", "Contraception", use ~ age + I(age^2) + urban + livch + (urban | district)),
  case("carData", "Arrests", released ~ colour + age + checks + (1 | year), "probit"),
  case("lme4", "sleepstudy", Reaction ~ Days + (Days | Subject), "gaussian"),
  case("nlme", "Orthodont", distance ~ age * Sex + (age | Subject), "gaussian"),
  case("mlmRev", "Exam", normexam ~ standLRT + sex + (standLRT | school), "gaussian"),
  case("MASS", "epil", y ~ lbase * trt + lage + V4 + (1 | subject), "poisson")
)

run_case <- function(case) {
  warnings <- character()
  note <- function(warning) {
    warnings <<- c(warnings, sub("^damcmc_", "", class(warning)[1]))
    invokeRestart("muffleWarning")
  }
  data <- helpers$sweep_data(case$name, case$package)
  fits <- withCallingHandlers(
    suppressMessages(helpers$sweep_fits(case$formula, data, case$model)),
    warning = note
  )
  gaps <- abs(helpers$sweep_gaps(fits))
  determined <- abs(fits$estimate) >= 3 * fits$error
  off <- determined & gaps > 1 / 3
  by_prior <- if (any(off)) {
    flat <- suppressWarnings(
      helpers$sweep_fits(case$formula, data, case$model, prior = prior_flat())
    )
    max(abs(helpers$sweep_gaps(fits) - helpers$sweep_gaps(flat))[off])
  }
  row <- data.frame(
    data = case$name, coefficients = length(gaps), determined = sum(determined),
    gap = max(gaps[determined], 0), any_gap = max(gaps), off = sum(off),
    by_prior = max(by_prior, 0),
    widened = any(fits$fit$prior$coefficients$scales$widened),
    conflict = "prior_conflict" %in% warnings
  )
  cat(sprintf(
    "%-20s %-9s %2d of %2d determined, gap %.2f (of any: %.2f) %s\n", case$name, case$model,
    row$determined, row$coefficients, row$gap, row$any_gap,
    toString(c(if (row$widened) "widened", warnings, sprintf("%.2f from a flat prior", by_prior)))
  ))
  row
}

pattern <- c(commandArgs(TRUE), "")[1]
chosen <- Filter(function(case) {
  label <- paste(case$package, case$name, case$model, deparse1(case$formula))
  grepl(pattern, label) && nzchar(system.file(package = case$package))
}, cases)
results <- do.call(rbind, lapply(chosen, run_case))
cat(sprintf(
  "\n%d fits of %d data sets. Of %d well-determined coefficients %d are off; largest gap %.2f.\n",
  nrow(results), length(unique(results$data)), sum(results$determined), sum(results$off),
  max(results$gap)
))
cat(sprintf("Those lie at most %.2f from their means under a flat prior.\n", max(results$by_prior)))
quit(status = as.integer(any(results$by_prior > 1 / 3 | results$conflict)))

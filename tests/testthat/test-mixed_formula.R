test_that("each form of term gives lme4's groups and columns", {
  columns <- function(formula) setdiff(short_glmm(formula, draws = 2)$variables, "(Intercept)")
  expect_identical(columns(y ~ (1 | g)), "sd[g,(Intercept)]")
  expect_identical(columns(y ~ (x | g)), c("sd[g,(Intercept)]", "sd[g,x]", "cor[g,(Intercept),x]"))
  expect_identical(columns(y ~ (0 + x | g)), "sd[g,x]")
  expect_identical(columns(y ~ (x - 1 | g)), "sd[g,x]")
  expect_identical(columns(y ~ (x || g)), c("sd[g,(Intercept)]", "sd[g,x]"))
  expect_identical(columns(y ~ (1 | g:h)), "sd[g:h,(Intercept)]")
  expect_identical(columns(y ~ ((1 | factor(h)))), "sd[factor(h),(Intercept)]")
  nested <- c("f:(h:g)", "h:g", "g")
  expect_identical(columns(y ~ (1 | g / h / f)), paste0("sd[", nested, ",(Intercept)]"))
  expect_identical(
    columns(y ~ (0 + f | g)),
    c(paste0("sd[g,f", c("p", "q", "r"), "]"), "cor[g,fp,fq]", "cor[g,fp,fr]", "cor[g,fq,fr]")
  )
  expect_identical(short_glmm(y ~ (1 | g) - 1)$variables, "sd[g,(Intercept)]")
  expect_identical(columns("y ~ I(x > 0 | h > 2) + (1 | g)")[1], "I(x > 0 | h > 2)TRUE")
})

test_that("the random part has lme4's design matrix", {
  skip_if_not_installed("lme4")
  data <- transform(mixed_data(), h = factor(h), g = factor(g))
  formulas <- c(
    y ~ (x + f | g), y ~ (x * f || h), y ~ (x | g / h) + (1 | f), y ~ (poly(x, 2) | f:h)
  )
  for (formula in formulas) {
    design <- short_glmm(formula, data, draws = 2, algorithm = "asis")$design
    own <- lapply(design$random, function(term) {
      level <- term_level(term, design$frame)
      tcrossprod(term_columns(term, design$frame)) * outer(level, level, `==`)
    })
    lenient <- lme4::glmerControl(check.nobs.vs.nRE = "ignore")
    theirs <- lme4::glFormula(formula, data, stats::binomial, control = lenient)$reTrms
    expect_equal(Reduce(`+`, own), crossprod(as.matrix(theirs$Zt)), ignore_attr = TRUE)
    expect_setequal(unlist(lapply(design$random, `[[`, "levels")), rownames(theirs$Zt))
    expect_setequal(term_groups(design$random), names(theirs$cnms))
  }
})

test_that("malformed terms are refused", {
  refused <- function(formula, message) {
    expect_error(short_glmm(formula), message, class = "damcmc_error")
  }
  refused(y ~ x, "no random effects")
  refused(y ~ x + 1 | g, "parentheses")
  refused(y ~ x * (1 | g), "parentheses")
  refused(y ~ x - (1 | g), "parentheses")
  refused(y ~ (1 | g | h), "parentheses")
  refused(y ~ (1 | g + h), "not a grouping factor")
  refused(y ~ (1 | 1), "not a grouping factor")
  refused(y ~ (0 | g), "intercept or a slope")
  refused(y ~ (. | g), "cannot stand")
  refused(y ~ (1 | absent), "`absent`")
  refused(y ~ (1 | cbind(h, h)), "grouping factor")
})

# Untidy labels and columns, from bayes_glm() through to predictions.

untidy_rows <- function() {
  data <- survey()
  data$grade <- cut(data$amount, 3, ordered_result = TRUE)
  data$code <- sprintf("%03d", rep(1:20, 3))
  data$town <- rep_len(c("St Ives", "St\u00a0Ives", "Jos\u00e9", "Jose\u0301"), 60)
  data
}

untidy_models <- list(
  linear = list("amount", gaussian(), prior_horseshoe()), counts = list("count", poisson(), NULL),
  ordinal = list("grade", family_ordinal(), prior_lasso()),
  multinomial = list("arm", family_multinomial(), NULL)
)

test_models("untidy labels and columns", names(untidy_models), function(name) {
  model <- untidy_models[[name]]
  data <- untidy_rows()
  fit <- function(right) brief_glm(paste(model[[1]], "~", right), data, model[[2]], model[[3]])
  labelled <- fit("town + (1 | code)")
  expect_length(labelled$design$xlevels$town, 2)
  expect_warning(predict(labelled, data.frame(town = "St Ives", code = 1:2)), "nearly match")
  expect_silent(
    predict(labelled, data.frame(town = "St Ives", code = "x"), allow.new.levels = TRUE)
  )

  relative <- fit("I(age - mean(age)) + base::scale(dose) + (1 | cut(shift, 4))")
  expect_equal(
    c(predict(relative, data[7, ])), c(take_rows(predict(relative), 7)), ignore_attr = TRUE
  )

  expect_message(fit("dose + (dose || site) + (shift || site)"), "fitted once")
  data$site[1] <- "S1"
  expect_message(fit("dose + (1 | site)"), "only in case")
  data$weight <- paste(41:100, "kg")
  expect_warning(fit("weight"), "`weight`.*Convert it with")
  data$price <- format(1002.92 + 1:60, big.mark = ",")
  expect_refused(fit("price"), "`price`", "gsub")
  skip_if_not_installed("bit64")
  data$id <- bit64::as.integer64("9007199254740993000") + rep(0:19, 3)
  expect_length(fit("dose + (1 | id)")$design$random[[1]]$levels, 20)
})

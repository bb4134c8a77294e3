#' Data arguments of every model
#'
#' The fitting functions read their data as [glm()] does, and name and order the coefficients as it
#' does.
#'
#' @param formula A model formula, or a string that spells one.
#' @param data A data frame, tibble, data table or list. Variables that it lacks are looked up where
#'   the formula was written. With `engine = adda()` it may be a function of the shard number.
#' @param subset The rows to use: a condition on the columns of `data`, or row numbers or names.
#' @param weights Frequency weights: whole numbers that say how many times each row counts. With a
#'   response of proportions they are the numbers of trials.
#' @param na.action What to do with rows that have a missing value in a variable of the model. The
#'   default, `getOption("na.action")`, drops them. With [na.exclude()], fitted values and residuals
#'   have `NA` in their place.
#' @param offset A known term of the linear predictor, added to any [offset()] in the formula.
#' @param x,y In place of `formula` and `data`: a matrix of predictors without the intercept's
#'   column, and the response.
#' @param prior The prior on the coefficients: [prior_normal()], [prior_flat()], or `NULL` for the
#'   weakly informative default described in [priors].
#'
#' @section Binary responses:
#' A binary response may be 0 and 1, logical, a factor or text with two values,
#' `cbind(successes, failures)`, or proportions with the trials as `weights`. The event is the
#' second level of a factor, or the later of two texts in the alphabet, and `print()` shows it.
#' Values that differ only in case or outer spaces are one value. A factor that has several such
#' spellings counts as text, and so does one in which the locale put `"Yes"` before `"no"`.
#'
#' @section Predictors:
#' Text becomes a factor. Blank text is missing, and values that differ only in outer spaces are one
#' level. Values that differ in case stay apart, with a message. Text that is mostly numbers, such
#' as `"1,5"` or numbers mixed with `"n/a"`, is refused; write `factor(x)` if it does stand for
#' categories. Dates count in days and times in seconds. Labelled columns count as their codes.
#' `Inf` and `NaN` are refused.
#'
#' @section Size limits:
#' A design matrix, prior precision or set of draws that would take more than
#' `getOption("damcmc.max_gb", 8)` gigabytes is refused before it is allocated. A formula may have
#' any number of plain numeric columns, and up to 10,000 other terms.
#'
#' @name model_arguments
NULL

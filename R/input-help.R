#' Data arguments of every model
#'
#' The fitting functions read their data as [glm()] does, and name and order the coefficients as it
#' does.
#'
#' @param formula A model formula, or a string that spells one.
#' @param data A data frame, tibble, data table or list. Variables that it lacks are looked up where
#'   the formula was written. With `engine = adda()` it may be a function of the shard number.
#' @param subset The rows to use: a condition on the columns of `data`, or row numbers or names.
#' @param weights How many times each row counts: its likelihood is raised to this power. These are
#'   not the precision weights of [lm()]. In [bayes_glm()] they need not be whole, and the result is
#'   then a pseudo-posterior. With a response of proportions they are the numbers of trials.
#' @param na.action What to do with rows that have a missing value in a variable of the model. The
#'   default, `getOption("na.action")`, drops them. With [na.exclude()], fitted values and residuals
#'   have `NA` in their place.
#' @param offset A known term of the linear predictor, added to any [offset()] in the formula.
#' @param x,y In place of `formula` and `data`: a matrix of predictors without the intercept's
#'   column, and the response. The matrix may be sparse; see "Large designs" in [model_arguments].
#' @param contrasts A list named by factor, as for [glm()]: each entry is a function such as
#'   [contr.sum()], its name, or a matrix. It applies to the fixed effects.
#' @param prior The prior on the coefficients: [prior_normal()], [prior_flat()], or `NULL` for the
#'   weakly informative default described in [default_priors].
#'
#' @section Binary responses:
#' A binary response may be 0 and 1, logical, a factor or text with two values,
#' `cbind(successes, failures)`, or proportions with the trials as `weights`. The event is the
#' second level of a factor, or the later of two texts in the alphabet, and `print()` shows it.
#' Values that differ only in case or outer spaces are one value. A factor that has several such
#' spellings counts as text, and so does one in which the locale put `"Yes"` before `"no"`.
#'
#' @section Predictors:
#' Text becomes a factor. Dates count in days and times in seconds. Labelled columns count as their
#' codes. `Inf` and `NaN` are refused.
#'
#' Text that is mostly numbers, such as `"1,5"` or numbers mixed with `"n/a"`, is refused. Text with
#' many values such as `"72 kg"` or `"2023-01-07"` gets a warning. Both give the code that converts
#' the column. Write `factor(x)` if it does stand for categories.
#'
#' @section Labels:
#' These rules hold for factors, text and grouping factors, in the data and in `newdata`.
#'
#' - Blank text is missing.
#' - Labels that print alike are one level: those that differ only in outer spaces, the kind of
#'   space or hyphen, invisible characters, or whether an accent is composed with its letter.
#' - Labels that differ in case, accents, punctuation or leading zeros stay apart, with a message.
#' - An `integer64` column keeps all its digits as a grouping factor, in `factor()` or `paste()`,
#'   and in a comparison. Elsewhere it is rounded to a double.
#'
#' @section Terms that depend on other rows:
#' A new row gets the value that it would have had in the fit. So `I(x - mean(x))` keeps the fit's
#' mean, and `scale(x)`, `poly(x, 2)` and `cut(x, 4)` keep their centres, bases and breaks, also
#' inside other calls. Where there is no such value, as for `rank(x)` or a function of your own that
#' centres its argument, a prediction warns and names the term. Compute such a term as a column.
#'
#' @section Large designs:
#' In [bayes_glm()], a sparse matrix of the Matrix package stays sparse, whether it is `x` or a
#' variable of the formula, as in `y ~ codes + (1 | hospital)`. A formula gives a sparse design by
#' itself if Matrix is installed, at most a tenth of the design is non-zero, and it has over 200
#' columns or ten million cells. The columns are those of [model.matrix()].
#'
#' An integer `x`, such as counts of alleles, is never expanded to doubles. The fit holds one copy
#' of `x`, with the intercept's column in front: a byte for each entry, if it has over a million and
#' all are from 0 to 255.
#'
#' @section Size limits:
#' A design matrix, prior precision or set of draws that would take more than
#' `getOption("damcmc.max_gb", 8)` gigabytes is refused before it is allocated. A formula may have
#' any number of plain numeric columns, and up to 10,000 other terms.
#'
#' @name model_arguments
NULL

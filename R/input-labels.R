# When two labels are one, and when they are so alike that the user should look.

# Text in UTF-8. Bytes that are invalid there are read as latin1, which old spreadsheets write.
as_utf8 <- function(text) {
  latin1 <- !validUTF8(text) | Encoding(text) == "latin1"
  if (length(text) > 0) Encoding(text) <- c("UTF-8", "latin1")[1 + latin1]
  enc2utf8(text)
}

trim_text <- function(text) trimws(as_utf8(text), whitespace = "[\\h\\v]")

# Applies `change` to the texts that are not ASCII, which are seldom any.
change_unicode <- function(text, change) {
  wide <- which(nchar(text, "bytes") > nchar(text, "chars") & !is.na(text))
  if (length(wide) > 0) text[wide] <- change(text[wide])
  text
}

# Unicode's form NFC, or if `loose` NFKD, in which accents and ligatures come apart.
normalise_unicode <- function(text, loose = FALSE) {
  as_utf8(checked(.Call(wrap__normalise_text, list(text = text, loose = loose))))
}

# Soft hyphens, zero-width spaces, marks of direction and byte order marks.
invisible_characters <- "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"

# Equal for labels that print alike.
label_key <- function(text) {
  if (!any(grepl("[^ -~]|^ | $", text, perl = TRUE, useBytes = TRUE))) {
    return(text)
  }
  trim_text(change_unicode(as_utf8(text), function(text) {
    text <- gsub(invisible_characters, "", text, perl = TRUE)
    text <- gsub("[\u2010\u2011]", "-", gsub("\\p{Zs}", " ", text, perl = TRUE), perl = TRUE)
    # The micro sign is the letter mu.
    normalise_unicode(gsub("\u00b5", "\u03bc", text, perl = TRUE))
  }))
}

# Equal for labels that differ only in case, accents, spaces, punctuation or the way a number is
# written. A sign, and whatever stands between two numbers, carries meaning.
loose_key <- function(text) {
  if (!any(grepl("[^A-Za-z0-9+]|e[+]|(?<![0-9])0[0-9]", text, perl = TRUE, useBytes = TRUE))) {
    return(tolower(text))
  }
  text <- tolower(change_unicode(label_key(text), function(text) {
    text <- gsub("[\u0300-\u036f\u200c\u200d\u2018\u2019]", "", normalise_unicode(text, TRUE))
    gsub("[\\p{Pd}\u2212]", "-", text, perl = TRUE)
  }))
  text <- sub("^([-+]?[0-9]+)[.]0*$", "\\1", spell_numbers(text))
  text <- gsub("(?<![0-9])(?<![0-9][.,])0+(?=[0-9])", "", text, perl = TRUE)
  text <- gsub("(?<=[0-9])[ _-]+(?=[0-9])", "/", text, perl = TRUE)
  gsub("[\\h_'\"]|(?<=\\p{L})[-.](?=[\\p{L}0-9 ])|[.]$", "", text, perl = TRUE)
}

# Whole numbers are spelt in full, so that 100000 and 100000L are one level.
level_labels <- function(values) {
  labels <- as.character(values)
  if (is.double(values) && !is.object(values)) {
    whole <- which(values == round(values))
    labels[whole] <- sprintf("%.0f", values[whole] + 0)
  }
  labels
}

# "1e+05" is "100000" as R prints it.
spell_numbers <- function(text) {
  scientific <- grepl("^-?[0-9]([.][0-9]+)?e[+][0-9]+$", text)
  replace(text, scientific, level_labels(as.double(text[scientific])))
}

# match(), for labels that print alike. An exact match comes first, since a fit from version 0.2.0
# may have two levels with one key.
match_levels <- function(labels, levels) {
  key <- function(text) spell_numbers(label_key(text))
  position <- match(labels, levels)
  lacking <- is.na(position)
  if (any(lacking)) position[lacking] <- match(key(labels[lacking]), key(levels))
  position
}

# A factor in which blank text is missing and levels that print alike are one.
tidy_factor <- function(values) {
  if (is.character(values)) values <- text_factor(values)
  typed <- levels(values)
  keys <- label_key(typed)
  repeated <- keys %in% keys[duplicated(keys)]
  tidy <- replace(as_utf8(typed), repeated, keys[repeated])
  tidy[keys %in% ""] <- NA
  if (!identical(tidy, typed)) {
    attr(values, "contrasts") <- NULL
    levels(values) <- tidy
    if (any(repeated) && !is.unsorted(typed)) values <- factor(values, sort(levels(values)))
  }
  values
}

# factor(), with each distinct text converted once.
text_factor <- function(text) {
  distinct <- unique(text)
  factor(as_utf8(distinct))[match(text, distinct)]
}

used_levels <- function(values) levels(values)[tabulate(values, nlevels(values)) > 0]

# Case can carry meaning (genotypes "Aa" and "aa"), so such labels are reported, not merged.
note_alike_labels <- function(levels, name) {
  loose <- loose_key(levels)
  if (!anyDuplicated(loose)) {
    return(invisible())
  }
  twins <- function(keys) {
    shared <- which(keys %in% keys[duplicated(keys)])
    levels[shared[order(keys[shared])]]
  }
  by_case <- twins(tolower(label_key(levels)))
  if (length(by_case) > 0) {
    inform(quoted(name), " has values that differ only in case, kept apart: ", quoted_text(by_case))
  }
  others <- twins(loose)
  if (length(others) > length(by_case)) {
    inform(
      quoted(name), " has values that differ only in accents, spaces, punctuation or zeros, kept ",
      "apart: ", quoted_text(union(setdiff(others, by_case), others))
    )
  }
}

# A sentence on those of the `new` labels that nearly match `levels`, or NULL.
near_matches <- function(new, levels) {
  position <- match(loose_key(new), loose_key(levels))
  near <- !is.na(position)
  if (any(near)) {
    paste0(
      " ", quoted_text(new[near]), if (sum(near) == 1) " nearly matches" else " nearly match",
      " the fit's ", quoted_text(levels[position[near]]), "."
    )
  }
}

# Reports the `labels` of a grouping factor in new rows that are `unseen`. `allowed` is the user's
# allow.new.levels: TRUE expects new groups, FALSE refuses them, and NULL reports them.
report_unseen_levels <- function(labels, unseen, levels, group, allowed) {
  if (!any(unseen)) {
    return(invisible())
  }
  found <- paste0(
    quoted(group), " in `newdata` has levels that the fit never saw: ", quoted_text(labels[unseen]),
    "."
  )
  near <- near_matches(labels[unseen], levels)
  if (isFALSE(allowed)) abort(found, near, " Set `allow.new.levels = TRUE` if they are new groups.")
  if (!is.null(near)) {
    warn(found, near, " They are taken for new groups.", class = "damcmc_new_levels")
  } else if (is.null(allowed) && all(unseen)) {
    warn(
      found, " None is among the fit's, such as ", quoted_text(utils::head(levels, 2)), ". They ",
      "are taken for new groups; `allow.new.levels = TRUE` says that this is meant.",
      class = "damcmc_new_levels"
    )
  } else if (is.null(allowed)) {
    inform(found, " They are taken for new groups.")
  }
}

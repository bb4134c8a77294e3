# Dates and times that came as text, and the code that converts them.

# Formats of strptime(), those with the day before the month ahead of their twins.
date_formats <- function() {
  orders <- c("%Y_%m_%d", "%d_%m_%Y", "%m_%d_%Y", "%d_%m_%y", "%m_%d_%y", "%d_%b_%Y", "%d_%b_%y")
  days <- c(
    unlist(lapply(c("-", "/", ".", " "), function(mark) gsub("_", mark, orders, fixed = TRUE))),
    "%d%b%Y", "%b %d, %Y", "%b %d %Y", "%Y-%b-%d", "%Y%m%d", "%a %d %b %Y",
    "%a, %d %b %Y", "%a, %b %d, %Y"
  )
  times <- c("", " %H:%M", " %H:%M:%OS", "T%H:%M", "T%H:%M:%OS", " %I:%M %p", " %I:%M:%OS %p")
  c(outer(days, times, paste0), month_formats, "%H:%M", "%H:%M:%OS", "%I:%M %p")
}

month_formats <- c("%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%b-%Y", "%b-%y")

# strptime() ignores what follows a date and takes "07" for a year, so the shape is checked apart.
format_pattern <- function(formats) {
  zone <- ifelse(grepl("%M", formats, fixed = TRUE), "( ?(Z|UTC|GMT|[-+][0-9:]{2,5}))?", "")
  fields <- c(
    "[.]" = "[.]", "%Y%m%d" = "(19|20)[0-9]{6}", "%OS" = "[0-9.]+", "%Y" = "[12][0-9]{3}",
    "%[yM]" = "[0-9]{2}", "%[mdHI]" = "[0-9]{1,2}", "%[ab]" = "[[:alpha:]]{3,9}",
    "%p" = "[APap][Mm]"
  )
  for (field in names(fields)) formats <- gsub(field, fields[[field]], formats)
  paste0("^", formats, zone, "$")
}

date_conversion <- function(format, code) {
  if (format %in% month_formats) {
    call("as.Date", call("paste", 1, code), format = paste("%d", format))
  } else if (grepl("^%[HI]", format)) {
    call("as.difftime", code, format = format, units = "mins")
  } else if (grepl("%M", format, fixed = TRUE)) {
    call("as.POSIXct", code, format = format, tz = "UTC")
  } else {
    call("as.Date", code, format = format)
  }
}

# A sentence with the conversions that read the most of `levels`, if that is more than half.
date_advice <- function(levels, name, was_text) {
  formats <- date_formats()
  patterns <- format_pattern(formats)
  few <- levels[spaced(length(levels), 5)]
  possible <- which(vapply(patterns, function(pattern) any(grepl(pattern, few, perl = TRUE)), NA))
  codes <- lapply(formats[possible], date_conversion, as_text_code(name, was_text))
  read <- vapply(seq_along(codes), function(index) {
    values <- eval(codes[[index]], stats::setNames(list(levels), name), baseenv())
    mean(!is.na(values) & grepl(patterns[possible[index]], levels, perl = TRUE))
  }, 0)
  if (any(read > 0.5)) {
    best <- vapply(codes[read == max(read)], deparse1, "")
    paste0(" Convert it with ", paste(best, collapse = " or, if the month comes first, "), ".")
  }
}

# Cutting and thinning ranges of indices.

# Consecutive pieces of 1:count, each of about `numbers` numbers when an index stands for `each`.
index_pieces <- function(count, each, numbers = 2^20) {
  size <- max(1, numbers %/% max(1, each))
  lapply(seq_len(ceiling(count / size)) - 1, function(piece) {
    seq.int(piece * size + 1, min((piece + 1) * size, count))
  })
}

# At most `most` evenly spaced numbers out of 1:count.
spaced <- function(count, most) as.integer(round(seq.int(1, count, length.out = min(count, most))))

# Cuts a vector into consecutive parts of these `lengths`.
split_by_lengths <- function(values, lengths) {
  Map(function(end, length) values[end - length + seq_len(length)], cumsum(lengths), lengths)
}

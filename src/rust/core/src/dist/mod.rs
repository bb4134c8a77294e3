//! Exact random variates, one distribution a file.

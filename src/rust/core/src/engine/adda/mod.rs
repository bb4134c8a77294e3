//! Asynchronous distributed data augmentation.

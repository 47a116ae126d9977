//! A quick guess at whether a pair is close, for the choice of a kernel.

// nothing to apply
T; if let H then id
// AFTER
T

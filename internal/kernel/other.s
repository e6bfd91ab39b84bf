//go:build !amd64

// Lets the package declare its amd64 functions, which are never called, on other architectures too.

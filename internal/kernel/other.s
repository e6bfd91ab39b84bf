//go:build !amd64 && !arm64

// Lets the package declare its assembly functions, which are never called, on other architectures too.

//go:build !cgo

package doctor

const hasCgo = false

//go:build cgo

package doctor

const hasCgo = true

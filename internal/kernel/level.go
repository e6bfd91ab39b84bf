package kernel

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// SIMD is a level of vector instructions.
type SIMD int

// The levels, each of which includes those before it.
const (
	Off SIMD = iota
	AVX2
	AVX512
)

var levelNames = []string{"off", "avx2", "avx512"}

func (s SIMD) String() string { return levelNames[s] }

// haveAssembly lets the compiler drop the calls to assembly on other architectures.
const haveAssembly = runtime.GOARCH == "amd64"

var level, errLevel = chooseLevel(os.Getenv("COOPWAVE_SIMD"), supportedLevel())

// Level returns the level in use: the processor's highest, capped by COOPWAVE_SIMD.
func Level() SIMD { return level }

// Padded returns the least number of elements, from n up, that leaves none to the slow Go twin.
func Padded(n int) int {
	if level == Off {
		return n
	}
	return (n + 7) &^ 7
}

// CheckEnvironment reports a value of COOPWAVE_SIMD that names no level. Such a value is ignored.
func CheckEnvironment() error { return errLevel }

func supportedLevel() SIMD {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Off
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

func chooseLevel(limit string, supported SIMD) (SIMD, error) {
	if limit == "" {
		return supported, nil
	}
	i := slices.Index(levelNames, strings.ToLower(limit))
	if i < 0 {
		return supported, fmt.Errorf("COOPWAVE_SIMD is %q; set it to one of %s, or unset it", limit, strings.Join(levelNames, ", "))
	}
	return min(SIMD(i), supported), nil
}

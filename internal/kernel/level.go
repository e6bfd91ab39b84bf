package kernel

import (
	"fmt"
	"os"
	"runtime"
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

// NEON is the only vector level of arm64. It works on 8 elements at once, and so ranks with AVX2.
const NEON = AVX2

// levelNames has the values of COOPWAVE_SIMD. Each is taken on every architecture, so that one script serves all.
var levelNames = map[string]SIMD{"off": Off, "neon": NEON, "avx2": AVX2, "avx512": AVX512}

func (s SIMD) String() string {
	if onARM64 && s == NEON {
		return "neon"
	}
	return []string{"off", "avx2", "avx512"}[s]
}

// These let the compiler drop the calls to the assembly of other architectures.
const (
	onAMD64 = runtime.GOARCH == "amd64"
	onARM64 = runtime.GOARCH == "arm64"
)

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
	case onARM64:
		return NEON
	case !onAMD64 || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Off
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512VL || !cpu.X86.HasAVX512BW:
		return AVX2
	}
	return AVX512
}

func chooseLevel(limit string, supported SIMD) (SIMD, error) {
	if limit == "" {
		return supported, nil
	}
	highest, isLevel := levelNames[strings.ToLower(limit)]
	if !isLevel {
		return supported, fmt.Errorf("COOPWAVE_SIMD is %q; set it to one of off, avx2, avx512, neon, or unset it", limit)
	}
	return min(highest, supported), nil
}

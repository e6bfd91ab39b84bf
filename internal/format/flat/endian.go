//go:build armbe || arm64be || m68k || mips || mips64 || mips64p32 || ppc || ppc64 || s390 || s390x || shbe || sparc || sparc64

package flat

// This does not compile, so that the build stops with the reason.
var _ int = "Coopwave needs a little-endian processor"

package spmd

// operation is one x86 instruction with its meaning in Go; target_neon.go has those of NEON.
// The explicit conversions keep the Go
// compiler from fusing a product into a later sum, which would round differently.
type operation struct{ avx2, avx512, inGo string }

var (
	floatAdd  = &operation{"VADDPS", "VADDPS", "%s + %s"}
	floatSub  = &operation{"VSUBPS", "VSUBPS", "%s - %s"}
	floatMul  = &operation{"VMULPS", "VMULPS", "float32(%s * %s)"}
	floatDiv  = &operation{"VDIVPS", "VDIVPS", "%s / %s"}
	floatMin  = &operation{"VMINPS", "VMINPS", "lesser(%s, %s)"}
	floatMax  = &operation{"VMAXPS", "VMAXPS", "greater(%s, %s)"}
	floatSqrt = &operation{"VSQRTPS", "VSQRTPS", "sqrt(%s)"}

	intAdd     = &operation{"VPADDD", "VPADDD", "%s + %s"}
	intSub     = &operation{"VPSUBD", "VPSUBD", "%s - %s"}
	intAnd     = &operation{"VPAND", "VPANDD", "%s & %s"}
	intOr      = &operation{"VPOR", "VPORD", "%s | %s"}
	intXor     = &operation{"VPXOR", "VPXORD", "%s ^ %s"}
	intMin     = &operation{"VPMINUD", "VPMINUD", "min(%s, %s)"}
	intMax     = &operation{"VPMAXUD", "VPMAXUD", "max(%s, %s)"}
	intToFloat = &operation{"VCVTDQ2PS", "VCVTDQ2PS", "signedToFloat(%s)"}
	floatToInt = &operation{"VCVTTPS2DQ", "VCVTTPS2DQ", "floatToSigned(%s)"}

	shiftLeft        = &operation{"VPSLLD", "VPSLLD", "%s << %d"}
	shiftRight       = &operation{"VPSRLD", "VPSRLD", "%s >> %d"}
	shiftRightSigned = &operation{"VPSRAD", "VPSRAD", "uint32(int32(%s) >> %d)"}
	rotateLeft       = &operation{"", "VPROLD", "rotateLeft(%s, %d)"}
)

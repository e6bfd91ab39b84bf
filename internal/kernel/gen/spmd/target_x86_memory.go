package spmd

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// start returns the address of a slice's first item. An argument's is read again at each use, which
// costs a load but no register.
func (x *x86Target) start(slice value) operand.Mem {
	if a, ok := slice.(*argument); ok {
		return operand.Mem{Base: x.Load(x.Param(a.name).Base(), x.GP64())}
	}
	return slice.(operand.Mem)
}

func (x *x86Target) item(slice value, e element, at value) operand.Mem {
	size := e.bytes(x.width)
	item := x.start(slice)
	if fixed, ok := at.(int); ok {
		return item.Offset(fixed * size)
	}
	if size <= 8 {
		return item.Idx(at.(reg.Register), uint8(size))
	}
	scaled := x.copyIndex(at)
	x.SHLQ(operand.U8(bits.TrailingZeros(uint(size))), scaled)
	return item.Idx(scaled, 1)
}

func (x *x86Target) advance(slice value, e element, items value) value {
	item := x.item(slice, e, items)
	if item.Index == nil {
		return item
	}
	pointer := x.GP64()
	x.LEAQ(item, pointer)
	return operand.Mem{Base: pointer}
}

func (x *x86Target) cursor(slice value) value {
	pointer := x.GP64()
	x.LEAQ(x.start(slice), pointer)
	return operand.Mem{Base: pointer}
}

func (x *x86Target) move(cursor value, e element, items int) {
	x.LEAQ(x.item(cursor, e, items), cursor.(operand.Mem).Base)
}

func (x *x86Target) load(slice value, e element) []value {
	item := x.item(slice, e, x.element)
	switch e {
	case complexElement:
		return x.loadComplex(item)
	case byteElement:
		return []value{x.result("VPMOVZXBD", item)}
	}
	return []value{x.result("VMOVUPS", item)}
}

func (x *x86Target) store(slice value, e element, parts ...value) {
	item := x.item(slice, e, x.element)
	switch e {
	case complexElement:
		x.storeComplex(item, parts[0], parts[1])
	case byteElement:
		x.storeBytes(item, parts[0].(reg.VecVirtual))
	default:
		emit(x.Context, "VMOVUPS", parts[0], item)
	}
}

func (x *x86Target) prefetch(slice value, e element) { x.PREFETCHT0(x.item(slice, e, x.element)) }

// loadComplex splits interleaved values into real and imaginary parts.
func (x *x86Target) loadComplex(item operand.Mem) []value {
	if x.wide() {
		re, im := x.unzip(x.result("VMOVUPS", item), x.result("VMOVUPS", item.Offset(64)))
		return []value{re, im}
	}
	// Shuffles stay within 128-bit halves, so the halves are paired up as they are loaded.
	halves := func(offset int) reg.VecVirtual {
		return x.result("VINSERTF128", operand.U8(1), item.Offset(offset+32), x.result("VBROADCASTF128", item.Offset(offset)))
	}
	a, b := halves(0), halves(16)
	return []value{x.result("VSHUFPS", operand.U8(0x88), b, a), x.result("VSHUFPS", operand.U8(0xdd), b, a)}
}

func (x *x86Target) storeComplex(item operand.Mem, re, im value) {
	x.eachZipped(re, im, func(half int, zipped reg.VecVirtual) { x.VMOVUPS(zipped, item.Offset(half*4*x.width)) })
}

// eachZipped visits the two results of zip in turn, so that they need not both be in a register.
func (x *x86Target) eachZipped(even, odd value, visit func(half int, zipped reg.VecVirtual)) {
	if x.wide() {
		visit(0, x.permute(even, odd, zipLow))
		visit(1, x.permute(even, odd, zipHigh))
		return
	}
	a, b := x.result("VUNPCKLPS", odd, even), x.result("VUNPCKHPS", odd, even)
	visit(0, x.result("VINSERTF128", operand.U8(1), b.AsX(), a))
	visit(1, x.result("VPERM2F128", operand.U8(0x31), b, a))
}

func (x *x86Target) zip(even, odd value) (low, high value) {
	var halves [2]value
	x.eachZipped(even, odd, func(half int, zipped reg.VecVirtual) { halves[half] = zipped })
	return halves[0], halves[1]
}

func (x *x86Target) unzip(low, high value) (even, odd value) {
	if x.wide() {
		return x.permute(low, high, evenItems), x.permute(low, high, oddItems)
	}
	a, b := x.result("VINSERTF128", operand.U8(1), high.(reg.VecVirtual).AsX(), low), x.result("VPERM2F128", operand.U8(0x31), high, low)
	return x.result("VSHUFPS", operand.U8(0x88), b, a), x.result("VSHUFPS", operand.U8(0xdd), b, a)
}

func (x *x86Target) first(a value) value {
	return x.result("VBROADCASTSS", a.(reg.VecVirtual).AsX())
}

func (x *x86Target) loadFour(table, at value) value {
	if x.wide() {
		return x.result("VBROADCASTF32X4", x.item(table, floatElement, at))
	}
	return x.result("VBROADCASTF128", x.item(table, floatElement, at))
}

func (x *x86Target) shuffleBytes(a, sources value) value { return x.result("VPSHUFB", sources, a) }

func (x *x86Target) storeMask(bytes, mask value) {
	if x.wide() {
		emit(x.Context, "KMOVW", mask, x.start(bytes))
		return
	}
	bits := x.GP32()
	emit(x.Context, "VMOVMSKPS", mask, bits)
	x.MOVB(bits.As8(), x.start(bytes))
}

// permutation picks 16 of the 32 elements in two AVX-512 vectors.
type permutation int

const (
	evenItems permutation = iota
	oddItems
	zipLow
	zipHigh
	permutations = iota
)

func (x *x86Target) loadPermutation(p permutation) reg.VecVirtual {
	sources := make([]uint32, x.width)
	for i := range sources {
		zipped := i/2 + i%2*x.width
		sources[i] = uint32([permutations]int{2 * i, 2*i + 1, zipped, zipped + x.width/2}[p])
	}
	return x.result("VMOVUPS", x.constants.address(sources...))
}

// holdPermutations loads them once, for the whole function. In memory they straddle cache lines, since Go aligns
// data to 32 bytes at most. Those that the kernel does not use are removed as dead code.
func (x *x86Target) holdPermutations() {
	for p := range permutation(permutations) {
		x.permutations = append(x.permutations, x.loadPermutation(p))
	}
}

func (x *x86Target) permute(low, high value, p permutation) reg.VecVirtual {
	var out reg.VecVirtual
	if x.permutations == nil {
		out = x.loadPermutation(p)
	} else {
		out = x.result("VMOVAPS", x.permutations[p])
	}
	emit(x.Context, "VPERMI2PS", high, low, out)
	return out
}

func (x *x86Target) storeBytes(item operand.Mem, words reg.VecVirtual) {
	if x.wide() {
		x.VPMOVDB(words, item)
		return
	}
	packed := x.XMM()
	x.VEXTRACTI128(operand.U8(1), words, packed)
	x.VPACKUSDW(packed, words.AsX(), packed)
	x.VPACKUSWB(packed, packed, packed)
	x.VMOVQ(packed, item)
}

func (x *x86Target) loadRun(slice, at value) value {
	return x.result("VMOVUPS", x.item(slice, floatElement, at))
}

func (x *x86Target) storeRun(slice, at, from value) {
	emit(x.Context, "VMOVUPS", from, x.item(slice, floatElement, at))
}

func (x *x86Target) loadAt(slice value, e element, at value) []value {
	item := x.item(slice, e, at)
	switch e {
	case vectorElement, prescaledElement:
		return []value{x.result("VMOVUPS", item)}
	case complexElement:
		return []value{x.result("VBROADCASTSS", item), x.result("VBROADCASTSS", item.Offset(4))}
	case indexElement:
		index := x.GP64()
		x.MOVLQSX(item, index)
		return []value{index}
	}
	return []value{x.result("VBROADCASTSS", item)}
}

func (x *x86Target) storeAt(scratch value, e element, at, from value) {
	emit(x.Context, "VMOVUPS", from, x.item(scratch, e, at))
}

func (x *x86Target) gather(table, at value) value {
	items := x.start(table).Idx(at.(reg.Register), 4)
	// A gather faults unless its three registers differ. Loading the other two first makes all
	// three live at once, and frees the gather from waiting for their old values.
	out := x.variable(x.constant(floatKind, 0))
	if x.wide() {
		mask := x.K()
		x.KXNORW(reg.K0, reg.K0, mask)
		emit(x.Context, "VGATHERDPS", items, mask, out)
	} else {
		emit(x.Context, "VGATHERDPS", x.constant(intKind, 1<<32-1), items, out)
	}
	return out
}

func (x *x86Target) lookup(table *argument, at value) value {
	out, long, done := x.vector(), x.label("long"), x.label("done")
	x.CMPQ(address(x.Param(table.name).Len()), operand.U8(8))
	x.JG(operand.LabelRef(long))
	loadEight := "VMOVUPS"
	if x.wide() {
		loadEight = "VBROADCASTF64X4"
	}
	emit(x.Context, "VPERMPS", x.result(loadEight, x.start(table)), at, out)
	x.JMP(operand.LabelRef(done))
	x.Label(long)
	x.assign(out, x.gather(table, at))
	x.Label(done)
	return out
}

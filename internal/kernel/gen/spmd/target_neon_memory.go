package spmd

import (
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/reg"
)

// pointer is an address: a register plus so many bytes.
type pointer struct {
	base   reg.Register
	offset int
}

// scaledSum is the address base + index·size.
type scaledSum struct {
	base, index reg.Register
	size        int
}

const neonVectorBytes = 4 * neonWidth

func (p pointer) plus(bytes int) pointer { return pointer{p.base, p.offset + bytes} }

// exact returns a register that holds the whole address, for instructions that take no offset.
func (a *neonTarget) exact(p pointer) reg.Register {
	if p.offset == 0 {
		return p.base
	}
	return a.indexOperation("+", p.base, p.offset).(reg.Register)
}

func (a *neonTarget) start(slice value) pointer {
	if arg, isArgument := slice.(*argument); isArgument {
		return pointer{base: a.loadArgument(address(a.Param(arg.name).Base()))}
	}
	return slice.(pointer)
}

func (a *neonTarget) item(slice value, e element, at value) pointer {
	start, size := a.start(slice), e.bytes(neonWidth)
	if fixed, isFixed := at.(int); isFixed {
		return start.plus(fixed * size)
	}
	wanted := scaledSum{start.base, at.(reg.Register), size}
	if wanted != a.lastSum {
		text := fmt.Sprintf("ADD R{1}<<%d, R{0}, R{2}", bits.TrailingZeros(uint(size)))
		a.lastSum, a.lastAddress = wanted, a.newIndex(text, wanted.base, wanted.index)
	}
	return pointer{a.lastAddress, start.offset}
}

func (a *neonTarget) advance(slice value, e element, items value) value {
	return a.item(slice, e, items)
}

func (a *neonTarget) cursor(slice value) value {
	return pointer{base: a.copyIndex(a.exact(a.start(slice)))}
}

func (a *neonTarget) move(cursor value, e element, items int) {
	a.increase(cursor.(pointer).base, items*e.bytes(neonWidth))
}

// reachable returns the same address with an offset that a load or store of a pair can encode.
func (a *neonTarget) reachable(p pointer) pointer {
	const step, limit = 16, 1024
	if p.offset%step == 0 && -limit <= p.offset && p.offset < limit {
		return p
	}
	return pointer{base: a.exact(p)}
}

func (a *neonTarget) loadPair(p pointer) pair {
	p = a.reachable(p)
	out := pair{a.XMM(), a.XMM()}
	a.add(fmt.Sprintf("FLDPQ %d(R{0}), (F{1}, F{2})", p.offset), []reg.Register{p.base}, out[0], out[1])
	return out
}

func (a *neonTarget) storePair(p pointer, v value) {
	p = a.reachable(p)
	a.add(fmt.Sprintf("FSTPQ (F{1}, F{2}), %d(R{0})", p.offset), []reg.Register{p.base, v.(pair)[0], v.(pair)[1]})
}

func (a *neonTarget) broadcast(p pointer) pair {
	out := a.newHalf("VLD1R (R{0}), [V{1}.S4]", a.exact(p))
	return pair{out, out}
}

func (a *neonTarget) load(slice value, e element) []value {
	item := a.item(slice, e, a.element)
	switch e {
	case complexElement:
		re, im := a.unzip(a.loadPair(item), a.loadPair(item.plus(neonVectorBytes)))
		return []value{re, im}
	case byteElement:
		narrow := a.newHalf(fmt.Sprintf("FMOVD %d(R{0}), F{1}\nVUXTL V{1}.B8, V{1}.H8", item.offset), item.base)
		return []value{pair{a.newHalf("VUXTL V{0}.H4, V{1}.S4", narrow), a.newHalf("VUXTL2 V{0}.H8, V{1}.S4", narrow)}}
	}
	return []value{a.loadPair(item)}
}

func (a *neonTarget) store(slice value, e element, parts ...value) {
	item := a.item(slice, e, a.element)
	switch e {
	case complexElement:
		for half := range 2 {
			a.storePair(item.plus(half*neonVectorBytes), a.zipHalves(parts[0].(pair)[half], parts[1].(pair)[half]))
		}
	case byteElement:
		narrow := a.half(neonNarrowWords, parts[0].(pair)[0], parts[0].(pair)[1])
		packed := a.half(neonNarrowHalfWords, narrow, narrow)
		a.add(fmt.Sprintf("FMOVD F{1}, %d(R{0})", item.offset), []reg.Register{item.base, packed})
	default:
		a.storePair(item, parts[0])
	}
}

func (a *neonTarget) prefetch(value, element) {}

func (a *neonTarget) loadRun(slice, at value) value {
	return a.loadPair(a.item(slice, floatElement, at))
}

func (a *neonTarget) storeRun(slice, at, from value) {
	a.storePair(a.item(slice, floatElement, at), from)
}

func (a *neonTarget) loadAt(slice value, e element, at value) []value {
	item := a.item(slice, e, at)
	switch e {
	case vectorElement, prescaledElement:
		return []value{a.loadPair(item)}
	case complexElement:
		return []value{a.broadcast(item), a.broadcast(item.plus(4))}
	case indexElement:
		return []value{a.newIndex(fmt.Sprintf("MOVW %d(R{0}), R{1}", item.offset), item.base)}
	}
	return []value{a.broadcast(item)}
}

func (a *neonTarget) storeAt(scratch value, e element, at, from value) {
	a.storePair(a.item(scratch, e, at), from)
}

// gather loads one element at a time, since NEON has no instruction for it.
func (a *neonTarget) gather(table, at value) value {
	start := a.exact(a.start(table))
	return eachHalf([]value{at}, func(halves ...reg.Register) reg.Register {
		itemOf := func(element int) reg.Register {
			position := a.newIndex(fmt.Sprintf("VMOV V{0}.S[%d], R{1}", element), halves[0])
			return a.item(pointer{base: start}, floatElement, position).base
		}
		out := a.newHalf("FMOVS (R{0}), F{1}", itemOf(0))
		for element := 1; element < 4; element++ {
			a.add(fmt.Sprintf("VLD1 (R{0}), V{1}.S[%d]", element), []reg.Register{itemOf(element), out}, out)
		}
		return out
	})
}

func (a *neonTarget) lookup(table *argument, at value) value {
	out, long, done := pair{a.XMM(), a.XMM()}, a.label("long"), a.label("done")
	a.branch(a.loadArgument(address(a.Param(table.name).Len())), "GT", 8, long)
	// Item i has the bytes 4i to 4i+3. A look-up gives 0 for bytes outside its register of four items.
	firstBytes := a.result(neonMultiplyWords, at, a.constant(intKind, 0x04040404))
	inLow := a.operation(intAdd, firstBytes, a.constant(intKind, 0x03020100))
	inHigh := a.operation(intXor, inLow, a.constant(intKind, 0x10101010))
	items := a.loadPair(a.start(table))
	fromLow := a.shuffleBytes(pair{items[0], items[0]}, inLow)
	fromHigh := a.shuffleBytes(pair{items[1], items[1]}, inHigh)
	a.assign(out, a.operation(intOr, fromLow, fromHigh))
	a.jump("", done)
	a.place(long)
	a.assign(out, a.gather(table, at))
	a.place(done)
	return out
}

func (a *neonTarget) zipHalves(x, y reg.Register) pair {
	return pair{a.half(neonZip[0], x, y), a.half(neonZip[1], x, y)}
}

func (a *neonTarget) zip(even, odd value) (low, high value) {
	return a.zipHalves(even.(pair)[0], odd.(pair)[0]), a.zipHalves(even.(pair)[1], odd.(pair)[1])
}

func (a *neonTarget) unzip(low, high value) (even, odd value) {
	var parts [2]pair
	for half, from := range []pair{low.(pair), high.(pair)} {
		for part, instruction := range neonUnzip {
			parts[part][half] = a.half(instruction, from[0], from[1])
		}
	}
	return parts[0], parts[1]
}

func (a *neonTarget) first(x value) value {
	out := a.newHalf("VDUP V{0}.S[0], V{1}.S4", x.(pair)[0])
	return pair{out, out}
}

func (a *neonTarget) loadFour(table, at value) value {
	item := a.item(table, floatElement, at)
	out := a.newHalf(fmt.Sprintf("FMOVQ %d(R{0}), F{1}", item.offset), item.base)
	return pair{out, out}
}

func (a *neonTarget) shuffleBytes(x, sources value) value {
	return a.result(neonLookUpBytes, x, sources)
}

func (a *neonTarget) storeMask(bytes, mask value) {
	// Each of the eight half-words keeps its own bit, and their sum is the byte.
	narrow := a.half(neonNarrowWords, mask.(pair)[0], mask.(pair)[1])
	ownBits := a.words(0x0002_0001, 0x0008_0004, 0x0020_0010, 0x0080_0040)
	sum := a.newHalf("VADDV V{0}.H8, V{1}", a.half(neonIntegers[intAnd], narrow, ownBits[0]))
	a.add("VST1 V{1}.B[0], (R{0})", []reg.Register{a.exact(a.start(bytes)), sum})
}

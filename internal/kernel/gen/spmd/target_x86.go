package spmd

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86Target writes a kernel as AVX2 or AVX-512 assembly. Its values are virtual registers. avo takes
// operands in Go's order, the reverse of Intel's: the destination is last.
type x86Target struct {
	*build.Context
	// constants holds single words and tables, and vectors whole AVX2 vectors of one word.
	constants, vectors *constantPool
	// held has the constants that stay in registers, and places where each use of a constant was copied from.
	held   map[uint32]reg.VecVirtual
	places map[value]operand.Op
	// permutations is nil, or has a register with each.
	permutations []reg.VecVirtual
	// width is the number of elements in a vector, 8 or 16.
	width          int
	element, round reg.GPVirtual
	labels         int
}

func (x *x86Target) wide() bool { return x.width == 16 }

func (x *x86Target) elementsAtOnce() int { return x.width }

func (x *x86Target) vector() reg.VecVirtual {
	if x.wide() {
		return x.ZMM()
	}
	return x.YMM()
}

// result emits an instruction whose last operand is a new vector, and returns that vector.
func (x *x86Target) result(mnemonic string, operands ...value) reg.VecVirtual {
	out := x.vector()
	emit(x.Context, mnemonic, append(operands, out)...)
	return out
}

func (x *x86Target) label(prefix string) string {
	x.labels++
	return fmt.Sprintf("%s%d", prefix, x.labels)
}

// function wraps the kernel's body in the loop over elements.
func (x *x86Target) function(flushDenormals bool, rounds *argument, body func()) {
	const flushToZeroAndDenormalsAreZero = 0x8040
	var savedMode operand.Mem
	if flushDenormals {
		savedMode = x.AllocLocal(8)
		mode := x.GP32()
		x.VSTMXCSR(savedMode)
		x.MOVL(savedMode, mode)
		x.ORL(operand.U32(flushToZeroAndDenormalsAreZero), mode)
		x.MOVL(mode, savedMode.Offset(4))
		x.VLDMXCSR(savedMode.Offset(4))
	}
	elements := func() {
		x.element = x.GP64()
		x.Load(x.Param("from"), x.element)
		x.Label("elements")
		body()
		x.ADDQ(operand.U8(x.width), x.element)
		x.CMPQ(x.element, address(x.Param("to")))
		x.JL(operand.LabelRef("elements"))
	}
	if rounds == nil {
		elements()
	} else {
		x.loop(func() value { return x.indexArgument(rounds) }, func(round value) {
			x.round = round.(reg.GPVirtual)
			elements()
		})
	}
	if flushDenormals {
		x.VLDMXCSR(savedMode)
	}
	x.VZEROUPPER()
	x.RET()
}

func (x *x86Target) indexArgument(a *argument) value {
	switch a {
	case roundArgument:
		return x.round
	case elementArgument:
		return x.element
	}
	return x.Load(x.Param(a.name), x.GP64())
}

func (x *x86Target) scalarArgument(a *argument, part int) value {
	return x.result("VBROADCASTSS", scalarAddress(x.Context, a, part))
}

// hold loads constants once, for the whole function.
func (x *x86Target) hold(constants []uint32) {
	x.held = map[uint32]reg.VecVirtual{}
	for _, bits := range constants {
		x.held[bits] = x.result("VBROADCASTSS", x.constants.address(bits))
	}
}

func (x *x86Target) constant(_ kind, bits uint32) value {
	var place operand.Op
	mnemonic := "VMOVUPS"
	switch register, isHeld := x.held[bits]; {
	case isHeld:
		mnemonic, place = "VMOVAPS", register
	case x.wide():
		mnemonic, place = "VBROADCASTSS", x.constants.address(bits)
	default:
		place = x.vectors.address(slices.Repeat([]uint32{bits}, x.width)...)
	}
	loaded := x.result(mnemonic, place)
	x.places[loaded] = place
	return loaded
}

// direct makes an instruction take a constant operand from its place, which saves the copy.
func (x *x86Target) direct(mnemonic string, v value) (string, value) {
	switch place := x.places[v]; {
	case place == nil:
		return mnemonic, v
	case x.wide() && operand.IsMem(place):
		return mnemonic + "_BCST", place
	default:
		return mnemonic, place
	}
}

// copyIndex returns a new register with the value of an index.
func (x *x86Target) copyIndex(index value) reg.GPVirtual {
	out := x.GP64()
	x.MOVQ(indexOperand(index), out)
	return out
}

func indexOperand(index value) operand.Op {
	if fixed, ok := index.(int); ok {
		return operand.I32(fixed)
	}
	return index.(operand.Op)
}

func (x *x86Target) indexOperation(operator string, a, b value) value {
	if _, fixed := a.(int); fixed && operator == "*" {
		a, b = b, a
	}
	out := x.copyIndex(a)
	if b == 1 && operator == "*" {
		return out
	}
	if _, fixed := b.(int); fixed && operator == "*" {
		x.IMUL3Q(indexOperand(b), out, out)
		return out
	}
	mnemonic := map[string]string{"+": "ADDQ", "-": "SUBQ", "*": "IMULQ", "^": "XORQ", "&": "ANDQ"}[operator]
	emit(x.Context, mnemonic, indexOperand(b), out)
	return out
}

func (x *x86Target) mnemonic(op *operation) string {
	if x.wide() {
		return op.avx512
	}
	return op.avx2
}

func (x *x86Target) operation(op *operation, operands ...value) value {
	if len(operands) == 1 {
		return x.result(x.mnemonic(op), operands[0])
	}
	mnemonic, second := x.direct(x.mnemonic(op), operands[1])
	return x.result(mnemonic, second, operands[0])
}

func (x *x86Target) shift(op *operation, a value, bits int) value {
	if op == rotateLeft && !x.wide() {
		return x.operation(intOr, x.shift(shiftLeft, a, bits), x.shift(shiftRight, a, 32-bits))
	}
	return x.result(x.mnemonic(op), operand.U8(bits), a)
}

func (x *x86Target) multiplyAdd(negate bool, a, b, c value) value {
	mnemonic, form := "VFMADD", "231PS"
	if negate {
		mnemonic = "VFNMADD"
	}
	if x.places[c] != nil {
		// The sum goes to the first factor, so that the addend can stay in its place.
		form = "213PS"
		a, b, c = b, c, a
	}
	out := x.variable(c)
	mnemonic, b = x.direct(mnemonic+form, b)
	emit(x.Context, mnemonic, b, a, out)
	return out
}

func (x *x86Target) less(a, b value) value {
	const lessThanQuiet = operand.U8(0x11)
	mnemonic, b := x.direct("VCMPPS", b)
	if !x.wide() {
		return x.result(mnemonic, lessThanQuiet, b, a)
	}
	mask := x.K()
	emit(x.Context, mnemonic, lessThanQuiet, b, a, mask)
	return mask
}

func (x *x86Target) choose(mask, ifSet, ifClear value) value {
	if x.wide() {
		mnemonic, ifSet := x.direct("VBLENDMPS", ifSet)
		return x.result(mnemonic, ifSet, ifClear, mask)
	}
	mnemonic, ifSet := x.direct("VBLENDVPS", ifSet)
	return x.result(mnemonic, mask, ifSet, ifClear)
}

func (x *x86Target) count(mask, a value) value {
	if x.wide() {
		out := x.variable(a)
		emit(x.Context, "VPADDD", x.constant(intKind, 1), out, mask, out)
		return out
	}
	// Where an AVX2 mask holds, it is -1.
	return x.operation(intSub, a, mask)
}

// reinterpret copies, so that the result stays the same if a is a variable that changes.
func (x *x86Target) reinterpret(_ kind, a value) value { return x.variable(a) }

func (x *x86Target) spread(index value) value {
	out := x.vector()
	x.VMOVD(x.copyIndex(index).As32(), out.AsX())
	x.VPBROADCASTD(out.AsX(), out)
	return out
}

func (x *x86Target) reuse(v value) value {
	out := x.variable(v)
	x.places[out] = v.(operand.Op)
	return out
}

func (x *x86Target) variable(initial value) value { return x.result("VMOVAPS", initial) }

func (x *x86Target) assign(variable, from value) { emit(x.Context, "VMOVAPS", from, variable) }

func (x *x86Target) indexVariable(initial value) value { return x.copyIndex(initial) }

func (x *x86Target) assignIndex(variable, from value) {
	emit(x.Context, "MOVQ", indexOperand(from), variable)
}

func (x *x86Target) loop(count func() value, body func(i value)) {
	i, again, test := x.copyIndex(0), x.label("loop"), x.label("test")
	x.JMP(operand.LabelRef(test))
	x.Label(again)
	body(i)
	x.INCQ(i)
	x.Label(test)
	x.CMPQ(i, indexOperand(count()))
	x.JL(operand.LabelRef(again))
}

func (x *x86Target) loopDown(count value, body func(i value)) {
	i, again, test := x.copyIndex(count), x.label("loop"), x.label("test")
	x.JMP(operand.LabelRef(test))
	x.Label(again)
	body(i)
	x.Label(test)
	x.DECQ(i)
	x.JGE(operand.LabelRef(again))
}

func (x *x86Target) when(condition value, body func()) {
	skip := x.label("skip")
	x.CMPQ(x.copyIndex(condition), operand.U8(0))
	x.JLE(operand.LabelRef(skip))
	body()
	x.Label(skip)
}

package spmd

import (
	"fmt"
	"math"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// neonTarget writes a kernel as NEON assembly for arm64.
//
// A value is a pair of registers with four elements each. NEON's 32 registers then hold what the 16 of AVX2 do,
// and both halves share the work on addresses and loops.
//
// avo has no ARM instructions, but its flow analysis needs to know only what each one reads and writes.
// So an instruction's opcode is its text, in which {i} stands for the number of the register that is operand i.
type neonTarget struct {
	*build.Context
	// constants holds whole registers. poolRegister points to it.
	constants *constantPool
	// encodings has the machine code of the vector instructions, most of which Go's assembler lacks.
	encodings map[string]uint32
	// bounds marks the constants other than zero and NaN, and quiet the results of arithmetic, which are never a signalling NaN.
	bounds, quiet  map[value]bool
	element, round reg.Register
	labels         int
	// lastAddress holds lastSum. A run of loads often needs the same one.
	lastSum     scaledSum
	lastAddress reg.Register
}

// pair is the low and the high half of a value. They are the same register if all elements are known to be equal.
type pair [2]reg.Register

const (
	neonWidth    = 8
	poolRegister = "R25"
	// The opcodes of copies, which mergeCopies removes where it can.
	armCopyVector = "VMOV V{0}.B16, V{1}.B16"
	armCopyIndex  = "MOVD R{0}, R{1}"
)

func (a *neonTarget) elementsAtOnce() int { return neonWidth }

// add appends an instruction. Its operands are the registers that it reads, and then those that it writes.
func (a *neonTarget) add(text string, reads []reg.Register, writes ...reg.Register) {
	instruction := &ir.Instruction{Opcode: text}
	for _, r := range reads {
		instruction.Inputs = append(instruction.Inputs, r)
	}
	for _, r := range writes {
		instruction.Outputs = append(instruction.Outputs, r)
		if r == a.lastSum.base || r == a.lastSum.index {
			a.lastSum = scaledSum{}
		}
	}
	instruction.Operands = slices.Concat(instruction.Inputs, instruction.Outputs)
	a.Instruction(instruction)
}

// newIndex appends an instruction that writes a new general register, and returns that.
func (a *neonTarget) newIndex(text string, reads ...reg.Register) reg.Register {
	out := a.GP64()
	a.add(text, reads, out)
	return out
}

// newHalf is newIndex for a vector register.
func (a *neonTarget) newHalf(text string, reads ...reg.Register) reg.Register {
	out := a.XMM()
	a.add(text, reads, out)
	return out
}

// neonInstruction is a vector instruction in ARM's syntax, with its machine code for registers 0.
// The text takes the destination first. In the code, the first two operands are the fields Rn and Rm, and the last is Rd.
type neonInstruction struct {
	text string
	code uint32
}

func onWords(mnemonic string, code uint32) neonInstruction {
	return neonInstruction{mnemonic + " v{2}.4s, v{0}.4s, v{1}.4s", code}
}

func onBytes(mnemonic string, code uint32) neonInstruction {
	return neonInstruction{mnemonic + " v{2}.16b, v{0}.16b, v{1}.16b", code}
}

func onOneOperand(mnemonic string, code uint32) neonInstruction {
	return neonInstruction{mnemonic + " v{1}.4s, v{0}.4s", code}
}

var (
	neonArithmetic = map[*operation]neonInstruction{
		floatAdd:   onWords("fadd", 0x4e20d400),
		floatSub:   onWords("fsub", 0x4ea0d400),
		floatMul:   onWords("fmul", 0x6e20dc00),
		floatDiv:   onWords("fdiv", 0x6e20fc00),
		floatSqrt:  onOneOperand("fsqrt", 0x6ea1f800),
		intToFloat: onOneOperand("scvtf", 0x4e21d800),
	}
	neonIntegers = map[*operation]neonInstruction{
		intAdd: onWords("add", 0x4ea08400),
		intSub: onWords("sub", 0x6ea08400),
		intMin: onWords("umin", 0x6ea06c00),
		intMax: onWords("umax", 0x6ea06400),
		intAnd: onBytes("and", 0x4e201c00),
		intOr:  onBytes("orr", 0x4ea01c00),
		intXor: onBytes("eor", 0x6e201c00),
	}
	neonBounds = map[*operation]neonInstruction{
		floatMin: onWords("fminnm", 0x4ea0c400),
		floatMax: onWords("fmaxnm", 0x4e20c400),
	}
	neonGreater          = onWords("fcmgt", 0x6ea0e400)
	neonGreaterMagnitude = onWords("facgt", 0x6ea0ec00)
	neonTruncate         = onOneOperand("fcvtzs", 0x4ea1b800)
	neonMultiplyWords    = onWords("mul", 0x4ea09c00)
	neonZip              = [2]neonInstruction{onWords("zip1", 0x4e803800), onWords("zip2", 0x4e807800)}
	neonUnzip            = [2]neonInstruction{onWords("uzp1", 0x4e801800), onWords("uzp2", 0x4e805800)}
	neonNarrowWords      = neonInstruction{"uzp1 v{2}.8h, v{0}.8h, v{1}.8h", 0x4e401800}
	neonNarrowHalfWords  = onBytes("uzp1", 0x4e001800)
	neonLookUpBytes      = neonInstruction{"tbl v{2}.16b, {v{0}.16b}, v{1}.16b", 0x4e000000}
	// These three also read their destination.
	neonMultiplyAdd      = onWords("fmla", 0x4e20cc00)
	neonMultiplySubtract = onWords("fmls", 0x4ea0cc00)
	neonSelect           = onBytes("bsl", 0x6e601c00)
)

func (a *neonTarget) half(instruction neonInstruction, operands ...reg.Register) reg.Register {
	a.encodings[instruction.text] = instruction.code
	return a.newHalf(instruction.text, operands...)
}

// eachHalf applies a function to the low halves of the operands, and to their high halves if those differ.
func eachHalf(operands []value, apply func(halves ...reg.Register) reg.Register) pair {
	var low, high []reg.Register
	for _, operand := range operands {
		low = append(low, operand.(pair)[0])
		high = append(high, operand.(pair)[1])
	}
	first := apply(low...)
	if slices.Equal(low, high) {
		return pair{first, first}
	}
	return pair{first, apply(high...)}
}

func (a *neonTarget) result(instruction neonInstruction, operands ...value) pair {
	return eachHalf(operands, func(halves ...reg.Register) reg.Register { return a.half(instruction, halves...) })
}

// updated applies an instruction that also reads its destination, to a copy of initial.
func (a *neonTarget) updated(instruction neonInstruction, initial, first, second value) pair {
	a.encodings[instruction.text] = instruction.code
	return eachHalf([]value{first, second, initial}, func(halves ...reg.Register) reg.Register {
		out := a.newHalf(armCopyVector, halves[2])
		a.add(instruction.text, []reg.Register{halves[0], halves[1], out}, out)
		return out
	})
}

func (a *neonTarget) label(prefix string) string {
	a.labels++
	return fmt.Sprintf("%s%d", prefix, a.labels)
}

// place puts a label here. Code that jumps to it may not have worked out the last address.
func (a *neonTarget) place(label string) {
	a.Label(label)
	a.lastSum = scaledSum{}
}

// branch compares an index with another, and jumps if the condition holds.
func (a *neonTarget) branch(index value, condition string, other value, label string) {
	if fixed, isFixed := other.(int); isFixed {
		a.add(fmt.Sprintf("CMP $%d, R{0}", fixed), []reg.Register{a.register(index)})
	} else {
		a.add("CMP R{1}, R{0}", []reg.Register{a.register(index), a.register(other)})
	}
	a.jump(condition, label)
}

// jump takes one of ARM's conditions, or none.
func (a *neonTarget) jump(condition, label string) {
	a.Instruction(&ir.Instruction{
		Opcode: "B" + condition + " " + label, Operands: []operand.Op{operand.LabelRef(label)},
		IsBranch: true, IsConditional: condition != "",
	})
}

// function wraps the kernel's body in the loop over elements.
func (a *neonTarget) function(flushDenormals bool, rounds *argument, body func()) {
	const flushToZero = 1 << 24
	var savedMode reg.Register
	if flushDenormals {
		savedMode = a.newIndex("MRS FPCR, R{0}")
		mode := a.newIndex(fmt.Sprintf("ORR $%d, R{0}, R{1}", flushToZero), savedMode)
		a.add("MSR R{0}, FPCR", []reg.Register{mode})
	}
	elements := func() {
		a.element = a.copyIndex(a.indexArgument(&argument{name: "from"}))
		a.place("elements")
		body()
		a.increase(a.element, neonWidth)
		a.branch(a.element, "LT", a.indexArgument(&argument{name: "to"}), "elements")
	}
	if rounds == nil {
		elements()
	} else {
		a.loop(func() value { return a.indexArgument(rounds) }, func(round value) {
			a.round = round.(reg.Register)
			elements()
		})
	}
	if flushDenormals {
		a.add("MSR R{0}, FPCR", []reg.Register{savedMode})
	}
	a.Instruction(&ir.Instruction{Opcode: "RET", IsTerminal: true})
}

func (a *neonTarget) loadArgument(place operand.Mem) reg.Register {
	return a.newIndex("MOVD " + place.Asm() + ", R{0}")
}

func (a *neonTarget) indexArgument(arg *argument) value {
	switch arg {
	case roundArgument:
		return a.round
	case elementArgument:
		return a.element
	}
	return a.loadArgument(address(a.Param(arg.name)))
}

func (a *neonTarget) scalarArgument(arg *argument, part int) value {
	place := scalarAddress(a.Context, arg, part)
	out := a.newHalf("FMOVS " + place.Asm() + ", F{0}\nVDUP V{0}.S[0], V{0}.S4")
	return pair{out, out}
}

// words returns a value that repeats four constants.
func (a *neonTarget) words(four ...uint32) pair {
	out := a.newHalf(fmt.Sprintf("FMOVQ %d(%s), F{0}", a.constants.address(four...).Disp, poolRegister))
	return pair{out, out}
}

func (a *neonTarget) constant(_ kind, bits uint32) value {
	out := a.words(bits, bits, bits, bits)
	a.bounds[out] = math.Abs(float64(math.Float32frombits(bits))) > 0
	return out
}

// register returns an index in a register.
func (a *neonTarget) register(index value) reg.Register {
	if fixed, isFixed := index.(int); isFixed {
		return a.newIndex(fmt.Sprintf("MOVD $%d, R{0}", fixed))
	}
	return index.(reg.Register)
}

func (a *neonTarget) copyIndex(index value) reg.Register {
	return a.newIndex(armCopyIndex, a.register(index))
}

func (a *neonTarget) increase(index reg.Register, by int) {
	a.add(fmt.Sprintf("ADD $%d, R{0}", by), []reg.Register{index}, index)
}

func (a *neonTarget) indexOperation(operator string, x, y value) value {
	if _, isFixed := x.(int); isFixed && operator == "*" {
		x, y = y, x
	}
	mnemonic := map[string]string{"+": "ADD", "-": "SUB", "*": "MUL", "^": "EOR", "&": "AND"}[operator]
	fixed, isFixed := y.(int)
	switch {
	case isFixed && fixed == 1 && operator == "*":
		return a.copyIndex(x)
	case isFixed && (operator == "+" || operator == "-"):
		return a.newIndex(fmt.Sprintf("%s $%d, R{0}, R{1}", mnemonic, fixed), a.register(x))
	}
	return a.newIndex(mnemonic+" R{1}, R{0}, R{2}", a.register(x), a.register(y))
}

func (a *neonTarget) operation(op *operation, operands ...value) value {
	switch op {
	case floatMin, floatMax:
		return a.extreme(op, operands[0], operands[1])
	case floatToInt:
		// ARM saturates, where the other levels give -2³¹.
		inRange := a.result(neonGreaterMagnitude, a.constant(floatKind, math.Float32bits(1<<31)), operands[0])
		return a.choose(inRange, a.result(neonTruncate, operands[0]), a.constant(intKind, 1<<31))
	}
	if instruction, isArithmetic := neonArithmetic[op]; isArithmetic {
		out := a.result(instruction, operands...)
		a.quiet[out] = true
		return out
	}
	return a.result(neonIntegers[op], operands...)
}

// extreme is Min or Max. ARM's own instructions differ from the other levels if y is NaN, if x is a signalling NaN,
// or if both are zero. Unless that is ruled out, it takes a comparison.
func (a *neonTarget) extreme(op *operation, x, y value) value {
	if a.quiet[x] && a.bounds[y] {
		out := a.result(neonBounds[op], x, y)
		a.quiet[out] = true
		return out
	}
	// One half is finished before the other is begun, which saves a register.
	return eachHalf([]value{x, y}, func(halves ...reg.Register) reg.Register {
		x, y := pair{halves[0], halves[0]}, pair{halves[1], halves[1]}
		if op == floatMin {
			return a.updated(neonSelect, a.less(x, y), x, y)[0]
		}
		return a.updated(neonSelect, a.less(y, x), x, y)[0]
	})
}

func (a *neonTarget) shift(op *operation, x value, bits int) value {
	if bits == 0 {
		return a.reinterpret(intKind, x)
	}
	// The field at bit 16 holds 32 + bits for a left shift of words, and 64 - bits for a right shift.
	shifted := func(mnemonic string, code uint32, field int) value {
		text := fmt.Sprintf("%s v{1}.4s, v{0}.4s, #%d", mnemonic, bits)
		return a.result(neonInstruction{text, code | uint32(field)<<16}, x)
	}
	switch op {
	case shiftLeft:
		return shifted("shl", 0x4f005400, 32+bits)
	case shiftRight:
		return shifted("ushr", 0x6f000400, 64-bits)
	case shiftRightSigned:
		return shifted("sshr", 0x4f000400, 64-bits)
	}
	return a.operation(intOr, a.shift(shiftLeft, x, bits), a.shift(shiftRight, x, 32-bits))
}

func (a *neonTarget) multiplyAdd(negate bool, x, y, sum value) value {
	instruction := neonMultiplyAdd
	if negate {
		instruction = neonMultiplySubtract
	}
	out := a.updated(instruction, sum, x, y)
	a.quiet[out] = true
	return out
}

func (a *neonTarget) less(x, y value) value { return a.result(neonGreater, y, x) }

func (a *neonTarget) choose(mask, ifSet, ifClear value) value {
	return a.updated(neonSelect, mask, ifSet, ifClear)
}

// count uses that a mask is -1 where it holds.
func (a *neonTarget) count(mask, x value) value { return a.operation(intSub, x, mask) }

// reinterpret copies, so that the result stays the same if x is a variable that changes.
func (a *neonTarget) reinterpret(_ kind, x value) value {
	return eachHalf([]value{x}, func(halves ...reg.Register) reg.Register { return a.newHalf(armCopyVector, halves...) })
}

func (a *neonTarget) spread(index value) value {
	out := a.newHalf("VDUP R{0}, V{1}.S4", a.register(index))
	return pair{out, out}
}

func (a *neonTarget) reuse(v value) value { return v }

func (a *neonTarget) variable(initial value) value {
	out := pair{a.XMM(), a.XMM()}
	a.assign(out, initial)
	return out
}

func (a *neonTarget) assign(variable, from value) {
	for half, to := range variable.(pair) {
		a.add(armCopyVector, []reg.Register{from.(pair)[half]}, to)
	}
}

func (a *neonTarget) indexVariable(initial value) value { return a.copyIndex(initial) }

func (a *neonTarget) assignIndex(variable, from value) {
	a.add(armCopyIndex, []reg.Register{a.register(from)}, variable.(reg.Register))
}

func (a *neonTarget) loop(count func() value, body func(i value)) {
	i, again, test := a.register(0), a.label("loop"), a.label("test")
	a.jump("", test)
	a.place(again)
	body(i)
	a.increase(i, 1)
	a.place(test)
	a.branch(i, "LT", count(), again)
}

func (a *neonTarget) loopDown(count value, body func(i value)) {
	i, again, test := a.copyIndex(count), a.label("loop"), a.label("test")
	a.jump("", test)
	a.place(again)
	body(i)
	a.place(test)
	a.add("SUBS $1, R{0}", []reg.Register{i}, i)
	a.jump("GE", again)
}

func (a *neonTarget) when(condition value, body func()) {
	skip := a.label("skip")
	a.branch(condition, "LE", 0, skip)
	body()
	a.place(skip)
}

// Package spmd turns one description of a kernel into AVX2, AVX-512 and NEON assembly, and plain Go.
//
// A kernel is written for one element, as if it were scalar code. The assembly runs it on 8 or 16
// elements at once, so control flow must be the same for all of them: loops run over an [Index],
// and data-dependent choices use [Select]. All four forms round alike.
//
// Values live in registers and nothing is spilled: if generation fails for lack of registers, keep
// fewer values alive, or park some in a [Scratch].
package spmd

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Definition is a kernel before it is compiled. Body is called once for each target, declares the
// arguments in order, and then describes the work on one element.
type Definition struct {
	Name, Doc string
	Body      func(k *Kernel)
}

// Kernel collects one pass over a definition's body.
type Kernel struct {
	target target
	args   []*argument
	// count is the Go expression for the number of elements, which other expressions know as n.
	count          string
	flushDenormals bool
	// across is set for a kernel that mixes elements; see [Kernel.Across].
	across bool
	// rounds is nil, or the argument that says how often all elements are worked on.
	rounds *argument
	// hasSpare is set for a target with spare registers. parked and constants count what could use them.
	hasSpare  bool
	parked    int
	constants []uint32
	// err holds the mistakes in the definition.
	err error
}

// argument is a parameter of the generated functions.
type argument struct {
	name, goType string
	// derived is a Go expression for an argument that the caller does not pass.
	derived string
	// length is a Go expression for how long a slice must be.
	length  string
	scratch bool
}

// reservedNames are the variables of the generated code, which an argument would hide.
var reservedNames = []string{"n", "i", "from", "to", "done", "round", "level", "work"}

// refuse records a mistake in the definition, which Generate returns.
func (k *Kernel) refuse(format string, args ...any) {
	k.err = errors.Join(k.err, fmt.Errorf(format, args...))
}

func (k *Kernel) declare(a argument) *argument {
	if slices.Contains(reservedNames, a.name) {
		k.refuse("the generated code uses the name %s; give the argument another", a.name)
	}
	if slices.ContainsFunc(k.args, func(other *argument) bool { return other.name == a.name }) {
		k.refuse("the argument %s is declared twice", a.name)
	}
	k.args = append(k.args, &a)
	return &a
}

// Over sets the number of elements to a Go expression, and returns it. The default is the length of
// the first argument.
func (k *Kernel) Over(count string) Index {
	k.count = count
	return k.N()
}

// N is the number of elements, and so the distance between the planes of an array.
func (k *Kernel) N() Index { return k.indexArgument(&argument{name: "n"}) }

// Rounds makes the kernel go over all its elements as often as a Go expression says, and returns that count and
// the number of the current round. An element may read what any has stored in an earlier round.
func (k *Kernel) Rounds(count string) (rounds, round Index) {
	k.rounds = k.declare(argument{name: "rounds", goType: "int", derived: count})
	return k.indexArgument(k.rounds), k.indexArgument(roundArgument)
}

var roundArgument, elementArgument = &argument{name: "round"}, &argument{name: "i"}

// FlushDenormals lets the assembly treat values under 2⁻¹²⁶ as zero. Kernels that multiply small
// probabilities need it: some processors take a hundred times longer on such values.
func (k *Kernel) FlushDenormals() { k.flushDenormals = true }

// Count declares an int argument.
func (k *Kernel) Count(name string) Index { return k.DerivedCount(name, "") }

// DerivedCount declares an int that a Go expression computes from the arguments.
func (k *Kernel) DerivedCount(name, expression string) Index {
	return k.indexArgument(k.declare(argument{name: name, goType: "int", derived: expression}))
}

func (k *Kernel) indexArgument(a *argument) Index {
	return Index{k, func() value { return k.target.indexArgument(a) }}
}

// Scalar declares a float32 argument.
func (k *Kernel) Scalar(name string) Float { return k.DerivedScalar(name, "") }

// DerivedScalar declares a float32 that a Go expression computes from the arguments.
func (k *Kernel) DerivedScalar(name, expression string) Float {
	a := k.declare(argument{name: name, goType: "float32", derived: expression})
	return Float{k, func() value { return k.target.scalarArgument(a, 0) }}
}

// ComplexScalar declares a complex64 argument.
func (k *Kernel) ComplexScalar(name string) Complex {
	a := k.declare(argument{name: name, goType: "complex64"})
	part := func(i int) Float { return Float{k, func() value { return k.target.scalarArgument(a, i) }} }
	return Complex{part(0), part(1)}
}

// Const returns a constant. Like a scalar argument, it holds none of the kernel's registers between uses.
func (k *Kernel) Const(x float64) Float {
	return Float{k, k.constant(floatKind, math.Float32bits(float32(x)))}
}

// Word returns an integer constant.
func (k *Kernel) Word(x uint32) Int { return Int{k, k.constant(intKind, x)} }

func (k *Kernel) constant(of kind, bits uint32) func() value {
	return func() value {
		k.constants = append(k.constants, bits)
		return k.target.constant(of, bits)
	}
}

// Fixed returns a constant index.
func (k *Kernel) Fixed(i int) Index { return Index{k, func() value { return i }} }

// Loop runs body for i from 0 up to count, which may be 0.
func (k *Kernel) Loop(count Index, body func(i Index)) {
	k.target.loop(count.get, func(i value) { body(k.index(i)) })
}

// LoopDown runs body for i from count-1 down to 0.
func (k *Kernel) LoopDown(count Index, body func(i Index)) {
	k.target.loopDown(count.get(), func(i value) { body(k.index(i)) })
}

// If runs body if condition is above 0.
func (k *Kernel) If(condition Index, body func()) { k.target.when(condition.get(), body) }

// value is a target's handle on a result: a register, or the name of a Go variable. A constant
// index is an int for every target.
type value any

type kind int

const (
	floatKind kind = iota
	intKind
)

// element is the type of the items of a slice.
type element struct {
	goType string
	size   int
}

var (
	floatElement   = element{"float32", 4}
	wordElement    = element{"uint32", 4}
	byteElement    = element{"uint8", 1}
	complexElement = element{"complex64", 8}
	indexElement   = element{"int32", 4}
	// vectorElement is a float32 for each of the elements that are worked on at once.
	vectorElement = element{"float32", 0}
	// prescaledElement is a vectorElement whose index has been multiplied by 8.
	prescaledElement = element{"float32", -8}
)

// bytes returns the distance between items, for vectors of so many elements.
func (e element) bytes(width int) int {
	switch e {
	case vectorElement:
		return 4 * width
	case prescaledElement:
		return 4 * width / 8
	}
	return e.size
}

// target writes the code for one instruction set. A slice is an *argument or a result of advance.
type target interface {
	elementsAtOnce() int
	indexArgument(a *argument) value
	scalarArgument(a *argument, part int) value
	constant(k kind, bits uint32) value

	indexOperation(operator string, a, b value) value
	operation(op *operation, operands ...value) value
	shift(op *operation, a value, bits int) value
	multiplyAdd(negate bool, a, b, c value) value
	less(a, b value) value
	choose(mask, ifSet, ifClear value) value
	count(mask, a value) value
	reinterpret(to kind, a value) value
	spread(index value) value
	// reuse returns a value that will be needed again, so that no instruction is made to overwrite it.
	reuse(v value) value
	variable(initial value) value
	assign(variable, from value)
	indexVariable(initial value) value
	assignIndex(variable, from value)

	advance(slice value, e element, items value) value
	cursor(slice value) value
	move(cursor value, e element, items int)
	// load and store work on the current element; a complex one has two parts.
	load(slice value, e element) []value
	store(slice value, e element, parts ...value)
	prefetch(slice value, e element)
	// loadRun gives the current element item at of a slice, and the elements after it the items after that.
	loadRun(slice, at value) value
	storeRun(slice, at, from value)
	// zip interleaves two vectors into two that follow each other, and unzip undoes that.
	zip(even, odd value) (low, high value)
	unzip(low, high value) (even, odd value)
	loadAt(slice value, e element, at value) []value
	storeAt(scratch value, e element, at, from value)
	gather(table, at value) value
	lookup(table *argument, at value) value

	loop(count func() value, body func(i value))
	loopDown(count value, body func(i value))
	when(condition value, body func())
}

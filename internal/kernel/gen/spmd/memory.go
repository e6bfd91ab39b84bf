package spmd

import "fmt"

// slice is a slice argument, or the rest of one from some item on.
type slice struct {
	k       *Kernel
	handle  value
	element element
}

// slice declares an argument that must be at least as long as the Go expression in length says, or
// n items if there is none.
func (k *Kernel) slice(name string, e element, length []string) slice {
	a := argument{name: name, goType: "[]" + e.goType, length: "n"}
	if len(length) > 0 {
		a.length = length[0]
	}
	return slice{k, k.declare(a), e}
}

func (s slice) from(items Index) slice {
	return slice{s.k, s.k.target.advance(s.handle, s.element, items.get()), s.element}
}

func (s slice) cursor() slice { return slice{s.k, s.k.target.cursor(s.handle), s.element} }

// Move makes a cursor begin so many items further on.
func (s slice) Move(items int) { s.k.target.move(s.handle, s.element, items) }

// Array is a slice with one item of type T for each element, or several planes of such items.
type Array[T any] struct {
	slice
	join  func([]value) T
	split func(T) []value
}

// Load returns the current element's item.
func (a Array[T]) Load() T { return a.join(a.k.target.load(a.handle, a.element)) }

// Store sets the current element's item.
func (a Array[T]) Store(x T) { a.k.target.store(a.handle, a.element, a.split(x)...) }

// Prefetch asks an x86 processor to bring the current element's item into the cache. It changes no result.
func (a Array[T]) Prefetch() { a.k.target.prefetch(a.handle, a.element) }

// From returns the array that begins so many items further on.
func (a Array[T]) From(items Index) Array[T] {
	a.slice = a.from(items)
	return a
}

// Cursor returns the same array in a register of its own, which Move can change.
func (a Array[T]) Cursor() Array[T] {
	a.slice = a.cursor()
	return a
}

// Plane returns the array that begins plane·n items further on.
func (a Array[T]) Plane(plane Index) Array[T] {
	if plane.get() == 0 {
		return a
	}
	return a.From(plane.Mul(a.k.N()))
}

// EachPlane visits so many planes in turn, which takes fewer instructions than calling [Array.Plane] for each.
func (a Array[T]) EachPlane(count int, visit func(plane int, items Array[T])) {
	n := a.k.N().Var()
	a.slice = a.cursor()
	for plane := range count {
		if plane > 0 {
			a = a.From(n.Index)
		}
		visit(plane, a)
	}
}

func (k *Kernel) joinFloat(parts []value) Float { return k.float(parts[0]) }
func (k *Kernel) joinInt(parts []value) Int     { return k.int(parts[0]) }
func (k *Kernel) joinIndex(parts []value) Index { return k.index(parts[0]) }
func (k *Kernel) joinComplex(parts []value) Complex {
	return Complex{k.float(parts[0]), k.float(parts[1])}
}

func splitInt(x Int) []value { return []value{x.get()} }

// Floats declares a []float32 of n items, or of the length that a Go expression gives.
func (k *Kernel) Floats(name string, length ...string) Array[Float] {
	return Array[Float]{k.slice(name, floatElement, length), k.joinFloat, func(x Float) []value { return []value{x.get()} }}
}

// Complexes declares a []complex64; see [Kernel.Floats].
func (k *Kernel) Complexes(name string, length ...string) Array[Complex] {
	split := func(x Complex) []value { return []value{x.Re.get(), x.Im.get()} }
	return Array[Complex]{k.slice(name, complexElement, length), k.joinComplex, split}
}

// Words declares a []uint32; see [Kernel.Floats].
func (k *Kernel) Words(name string, length ...string) Array[Int] {
	return Array[Int]{k.slice(name, wordElement, length), k.joinInt, splitInt}
}

// Bytes declares a []uint8; see [Kernel.Floats]. Only values under 256 may be stored in it.
func (k *Kernel) Bytes(name string, length ...string) Array[Int] {
	return Array[Int]{k.slice(name, byteElement, length), k.joinInt, splitInt}
}

// Periodic is planes of floats that repeat along the elements, so that only one period of each is stored.
type Periodic struct {
	slice
	period Index
}

// Periodic declares a []float32 with so many planes. Their length, the period, must be n, or a power of two from 16 up.
func (k *Kernel) Periodic(name string, planes int) Periodic {
	// The length is checked with the mask.
	items := k.slice(name, floatElement, []string{""})
	period := k.DerivedCount("period", fmt.Sprintf("len(%s) / %d", name, planes))
	mask := k.DerivedCount("mask", "periodMask(period, n)")
	return Periodic{items.from(k.indexArgument(elementArgument).And(mask)), period}
}

// At returns the current element's item in one plane.
func (p Periodic) At(plane Index) Float {
	return p.k.float(p.k.target.loadRun(p.handle, plane.Mul(p.period).get()))
}

// Table is a read-only slice that all elements share.
type Table[T any] struct {
	slice
	join func([]value) T
}

// At returns one item.
func (t Table[T]) At(i Index) T { return t.join(t.k.target.loadAt(t.handle, t.element, i.get())) }

// From returns the table that begins so many items further on.
func (t Table[T]) From(items Index) Table[T] { return Table[T]{t.from(items), t.join} }

// Cursor returns the same table in a register of its own, which Move can change.
func (t Table[T]) Cursor() Table[T] { return Table[T]{t.cursor(), t.join} }

// Gather returns, for each element, the item at its own position, which must be in range. It works
// on tables of floats and of words.
func (t Table[T]) Gather(at Int) T { return t.join([]value{t.k.target.gather(t.handle, at.get())}) }

// Lookup is a [Table.Gather] that is quicker when the table has 8 items. The table must be an
// argument, with at least that many.
func (t Table[T]) Lookup(at Int) T {
	table, isArgument := t.handle.(*argument)
	if !isArgument {
		t.k.refuse("Lookup needs a table that is an argument; after From or Cursor, use Gather")
		return t.Gather(at)
	}
	return t.join([]value{t.k.target.lookup(table, at.get())})
}

// FloatTable declares a []float32 at least as long as the Go expression says.
func (k *Kernel) FloatTable(name, length string) Table[Float] {
	return Table[Float]{k.slice(name, floatElement, []string{length}), k.joinFloat}
}

// WordTable declares a []uint32 at least as long as the Go expression says.
func (k *Kernel) WordTable(name, length string) Table[Int] {
	return Table[Int]{k.slice(name, wordElement, []string{length}), k.joinInt}
}

// ComplexTable declares a []complex64 at least as long as the Go expression says.
func (k *Kernel) ComplexTable(name, length string) Table[Complex] {
	return Table[Complex]{k.slice(name, complexElement, []string{length}), k.joinComplex}
}

// IndexTable declares an []int32 at least as long as the Go expression says.
func (k *Kernel) IndexTable(name, length string) Table[Index] {
	return Table[Index]{k.slice(name, indexElement, []string{length}), k.joinIndex}
}

// Scratch is an array of Floats that is private to each element.
type Scratch struct{ slice }

// Scratch declares as many Floats as the Go expression says. They come from a Workspace, which
// becomes the kernel's first argument.
func (k *Kernel) Scratch(name, length string) Scratch {
	a := k.declare(argument{name: name, goType: "[]float32", length: length, scratch: true})
	return Scratch{slice{k, a, vectorElement}}
}

// At returns one item.
func (s Scratch) At(i Index) Float {
	return s.k.joinFloat(s.k.target.loadAt(s.handle, s.element, i.get()))
}

// Set changes one item.
func (s Scratch) Set(i Index, to Float) { s.k.target.storeAt(s.handle, s.element, i.get(), to.get()) }

// Cursor returns the same array in a register of its own, which Move can change.
func (s Scratch) Cursor() Scratch { return Scratch{s.cursor()} }

// Prescaled returns the same array with item i at index 8·i. An x86 address can multiply an index by 8 at
// most, and a vector has 32 or 64 bytes. So a table of indices times 8 saves a shift at each use.
func (s Scratch) Prescaled() Scratch { return Scratch{slice{s.k, s.handle, prescaledElement}} }

// From returns the scratch array that begins so many items further on.
func (s Scratch) From(items Index) Scratch { return Scratch{s.from(items)} }

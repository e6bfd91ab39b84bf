package spmd

import "fmt"

// Quads is a slice of floats with four neighbouring items for each element.
type Quads struct{ slice }

// Quads declares a []float32 at least as long as the Go expression says. The elements take 4n items.
func (k *Kernel) Quads(name, length string) Quads {
	return Quads{k.slice(name, floatElement, []string{length})}
}

// Cursor returns the same slice in a register of its own, which Move can change.
func (q Quads) Cursor() Quads { return Quads{q.cursor()} }

// runs returns where the four vectors begin that hold the items of the current elements.
func (q Quads) runs() (items slice, starts [4]int) {
	for run := range starts {
		starts[run] = run * q.k.target.elementsAtOnce()
	}
	return q.from(q.k.indexArgument(elementArgument).Times(4)), starts
}

// Load returns the current element's items.
func (q Quads) Load() [4]Float {
	t := q.k.target
	items, starts := q.runs()
	evenLow, oddLow := t.unzip(t.loadRun(items.handle, starts[0]), t.loadRun(items.handle, starts[1]))
	evenHigh, oddHigh := t.unzip(t.loadRun(items.handle, starts[2]), t.loadRun(items.handle, starts[3]))
	first, third := t.unzip(evenLow, evenHigh)
	second, fourth := t.unzip(oddLow, oddHigh)
	return [4]Float{q.k.float(first), q.k.float(second), q.k.float(third), q.k.float(fourth)}
}

// Store sets the current element's items.
func (q Quads) Store(x [4]Float) {
	t := q.k.target
	items, starts := q.runs()
	evenLow, evenHigh := t.zip(x[0].get(), x[2].get())
	oddLow, oddHigh := t.zip(x[1].get(), x[3].get())
	for half, parts := range [][2]value{{evenLow, oddLow}, {evenHigh, oddHigh}} {
		low, high := t.zip(parts[0], parts[1])
		t.storeRun(items.handle, starts[2*half], low)
		t.storeRun(items.handle, starts[2*half+1], high)
	}
}

// Across is the operations that mix the elements of a vector.
type Across struct {
	k *Kernel
	// Width is the number of elements in a vector, 8 or 16.
	Width int
}

// Across makes a kernel run once, on one vector, so that it can spread a single problem over the elements.
// [Array.Load] and [Array.Store] then take the first Width items of an array.
//
// Such a kernel has no Go twin. The generated function returns false at the level off, and its caller then
// uses an ordinary kernel with the same results.
func (k *Kernel) Across() Across {
	k.across = true
	k.count = fmt.Sprint(widestVector)
	return Across{k, max(k.target.elementsAtOnce(), neonWidth)}
}

// mixer is what a target with vectors needs for [Across].
type mixer interface {
	first(a value) value
	loadFour(table, at value) value
	shuffleBytes(a, sources value) value
	storeMask(bytes, mask value)
}

// mix applies an operation. The pass for the Go twin only collects the arguments of such a kernel, and skips it.
func (a Across) mix(apply func(m mixer) value) Float {
	if m, hasVectors := a.k.target.(mixer); hasVectors {
		return a.k.float(apply(m))
	}
	return a.k.Const(0)
}

// Unzip returns the even and the odd elements of two vectors that follow each other.
func (a Across) Unzip(low, high Float) (even, odd Float) {
	evens, odds := a.k.target.unzip(low.get(), high.get())
	return a.k.float(evens), a.k.float(odds)
}

// First gives all elements the value of the first.
func (a Across) First(x Float) Float {
	return a.mix(func(m mixer) value { return m.first(x.get()) })
}

// Four gives each group of four elements the items of a table from at on.
func (a Across) Four(table Table[Float], at Index) Float {
	return a.mix(func(m mixer) value { return m.loadFour(table.handle, at.get()) })
}

// Pick gives each element the value of one in its group of four. Its choice is a result of kernel.PickChoice.
func (a Across) Pick(x Float, choice Int) Float {
	return a.mix(func(m mixer) value { return m.shuffleBytes(x.get(), choice.get()) })
}

// StoreMask writes a bit for each element to the start of an array of bytes, with the first element lowest.
func (a Across) StoreMask(bytes Array[Int], mask Mask) {
	if m, hasVectors := a.k.target.(mixer); hasVectors {
		m.storeMask(bytes.handle, mask.v)
	}
}

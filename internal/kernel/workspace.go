package kernel

import "unsafe"

// widest is the number of float32 in the widest vector.
const widest = 16

// Workspace is scratch memory for kernels. The zero value is ready for use; it grows as needed and
// serves one goroutine.
type Workspace struct {
	memory []float32
	used   int
}

func (w *Workspace) reset() { w.used = 0 }

// take returns room for so many vectors, aligned so that none straddles a cache line.
func (w *Workspace) take(vectors int) []float32 {
	from := w.used
	w.used += vectors * widest
	if w.used > len(w.memory) {
		// Slices taken before this one stay valid in the old memory.
		memory := make([]float32, w.used+w.used/8+widest)
		misalignment := int(uintptr(unsafe.Pointer(&memory[0])) / 4 % widest)
		w.memory = memory[(widest-misalignment)%widest:]
	}
	return w.memory[from:w.used:w.used]
}

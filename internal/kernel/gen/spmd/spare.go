package spmd

import (
	"cmp"
	"maps"
	"slices"
)

// A kernel must fit the 16 vector registers of AVX2, so AVX-512 has as many to spare, less two that avo needs
// as slack. They save loads, of which a processor does fewer in a cycle than sums and products.
const spareRegisters = 14

// Park returns x, and keeps it in item i of the scratch array unless there are spare registers.
func (s Scratch) Park(i int, x Float) Float {
	s.k.parked++
	if s.k.roomy {
		return Float{s.k, func() value { return s.k.target.reuse(x.get()) }}
	}
	s.Set(s.k.Fixed(i), x)
	return Float{s.k, func() value { return s.At(s.k.Fixed(i)).get() }}
}

// favourites returns the constants that get the spare registers which parked values leave: those used most often.
func (k *Kernel) favourites() []uint32 {
	uses := map[uint32]int{}
	for _, bits := range k.constants {
		uses[bits]++
	}
	ranked := slices.SortedFunc(maps.Keys(uses), func(a, b uint32) int { return cmp.Or(uses[b]-uses[a], cmp.Compare(a, b)) })
	return ranked[:min(len(ranked), spareRegisters-k.parked)]
}

package spmd

import (
	"cmp"
	"maps"
	"slices"
)

// A kernel must fit the 16 vector registers of AVX2. AVX-512 has 16 more, of which avo needs two as slack.
// The rest hold parked values and constants. That saves loads, which limit a kernel sooner than arithmetic does.
const spareRegisters = 14

// Park returns x, and keeps it in item i of the scratch array unless there are spare registers.
func (s Scratch) Park(i int, x Float) Float {
	s.k.parked++
	if s.k.parked == spareRegisters+1 {
		s.k.refuse("at most %d values can be parked; keep the others with Scratch.Set", spareRegisters)
	}
	if s.k.hasSpare {
		return Float{s.k, func() value { return s.k.target.reuse(x.get()) }}
	}
	s.Set(s.k.Fixed(i), x)
	return Float{s.k, func() value { return s.At(s.k.Fixed(i)).get() }}
}

// heldConstants returns the constants that get the spare registers which parked values leave: those used most often.
func (k *Kernel) heldConstants() []uint32 {
	uses := map[uint32]int{}
	for _, bits := range k.constants {
		uses[bits]++
	}
	ranked := slices.SortedFunc(maps.Keys(uses), func(a, b uint32) int { return cmp.Or(uses[b]-uses[a], cmp.Compare(a, b)) })
	return ranked[:min(len(ranked), spareRegisters-k.parked)]
}

// HasSpareRegisters reports whether the target has more than 16 vector registers, or none to count.
// A kernel may then keep more values alive, as long as it works out the same ones.
func (k *Kernel) HasSpareRegisters() bool { return k.hasSpare }

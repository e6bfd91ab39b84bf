package review

import (
	"cmp"
	"slices"

	"github.com/coopwave/coopwave/blocks/logic"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/names"
)

// logic has the rules of the arithmetic on bits and soft values.
func (at place) logic(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *logic.HardDecision:
		at.send("out", in)
	case *logic.XOR, *logic.SoftXOR:
		at.send("out", xor(slices.Concat(at.all("in"), at.all("bits"))))
	case *logic.SoftSum:
		all := mix(at.all("in")...)
		at.requireOnePacket(all)
		in.length = shortest(at.all("in"))
		at.send("out", in)
	case *logic.Split:
		first, second := b.Lengths(in.length)
		for i, port := range []string{"first", "second"} {
			part := in.encode(at.newStep(splitting, &b.Pattern)).each(func(s *signal) {
				if s.name != "" {
					s.name = names.Part(s.name, i+1)
				}
			})
			part.length = []int{first, second}[i]
			at.send(port, part)
		}
	case *logic.Join:
		at.send("out", at.join(at.in("first"), at.in("second"), b))
	default:
		return false
	}
	return true
}

func shortest(flows []flow) int {
	return slices.MinFunc(flows, func(a, b flow) int { return a.length - b.length }).length
}

func xor(flows []flow) flow {
	out := flow{length: shortest(flows), antennas: 1, checked: flows[0].checked}
	sum := flows[0].first()
	for _, f := range flows[1:] {
		other := f.first()
		name := ""
		if sum.name != "" && other.name != "" {
			name = names.XOR(sum.name, other.name)
		}
		// A linear code of an XOR is the XOR of the codewords, so equal steps stay.
		if !other.traced || other.delay != sum.delay || !sameSteps(sum.steps, other.steps) {
			sum = sum.untraced()
		}
		sum.name, sum.unchecked = name, cmp.Or(sum.unchecked, other.unchecked)
		out.checked = out.checked || f.checked
	}
	out.signals = []signal{sum}
	return out
}

func (at place) join(first, second flow, b *logic.Join) flow {
	a, z := first.first(), second.first()
	out := flow{signals: []signal{{}}, antennas: 1, checked: first.checked || second.checked, length: b.PacketBits}
	if b.PacketBits == 0 && first.length > 0 && second.length > 0 {
		out.length = first.length + second.length
	}
	if a.name == "" || z.name == "" {
		return out
	}
	name := names.Join(a.name, z.name)
	if a.name == names.Part(name, 1) && sameSteps(a.steps, z.steps) {
		out.signals = at.decode(first, at.newStep(splitting, &b.Pattern).expecting("packet_bits", out.length)).signals
	}
	return out.each(func(s *signal) { s.name = name })
}

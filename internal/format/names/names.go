// Package names works out the names of signals that blocks make from other signals.
//
// A name follows from what was done and not from who did it. So two relays that each XOR the same packets send the same
// signal, and a receiver combines them.
package names

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
)

// XOR names the XOR of two packets of one slot, as in a^b. XORing b into that again gives a.
func XOR(a, b string) string {
	terms := strings.Split(a, "^")
	for term := range strings.SplitSeq(b, "^") {
		if i := slices.Index(terms, term); i >= 0 {
			terms = slices.Delete(terms, i, i+1)
		} else {
			terms = append(terms, term)
		}
	}
	slices.Sort(terms)
	return strings.Join(terms, "^")
}

// Part names one of the two parts that a packet is split into.
func Part(whole string, number int) string { return fmt.Sprintf("%s#%d", whole, number) }

// Join names two packets joined. The two parts of one packet give that packet.
func Join(a, b string) string {
	if whole, isPart := strings.CutSuffix(a, "#1"); isPart && b == Part(whole, 2) {
		return whole
	}
	return a + "+" + b
}

// Cache spares a block from making the same name for every frame. The zero value is ready for use.
type Cache struct{ made map[[2]string]string }

// Of returns the signal that is made from two others, or an unnamed one if either is. A cache serves one function.
func (c *Cache) Of(name func(a, b string) string, a, b graph.Signal) graph.Signal {
	if !a.HasName() || !b.HasName() {
		return graph.Signal{}
	}
	if c.made == nil {
		c.made = map[[2]string]string{}
	}
	pair := [2]string{a.Name, b.Name}
	if _, known := c.made[pair]; !known {
		c.made[pair] = name(a.Name, b.Name)
	}
	return graph.Signal{Name: c.made[pair], Slot: max(a.Slot, b.Slot)}
}

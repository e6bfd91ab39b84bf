package graph

import "strings"

// Signal says which packet a frame descends from. Receivers tell a cooperating relay from an interferer by it.
//
// A source names its frames after itself. Coding, modulating, relaying and delaying keep the signal, since outputs
// inherit their stamp. The zero value is an unnamed signal, as from a radio or a recording.
type Signal struct {
	// Name is that of the block that made the data.
	Name string
	// Slot is the one in which it did so.
	Slot int64
}

// HasName reports whether anything is known of the signal.
func (s Signal) HasName() bool { return s.Name != "" }

// IsCalled reports whether a user means this signal by a name. The nested flowgraphs that its source lies in may be
// left out, so "data" stands for "station/data" too.
func (s Signal) IsCalled(name string) bool {
	outer, found := strings.CutSuffix(s.Name, name)
	return found && name != "" && (outer == "" || strings.HasSuffix(outer, "/"))
}

// signalAt returns the signal of a frame that the block has made from no other. What comes from outside the graph
// may be anybody's, and so may a frame for which a block with inputs names no parent.
func (n *node) signalAt(slot int64) Signal {
	if _, external := n.block.(External); external || !n.isSource() {
		return Signal{}
	}
	return Signal{Name: n.name, Slot: slot}
}

// Package padding tells the padding after a packet from data that would be lost with it.
package padding

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
)

const (
	// inSymbol is the most bits that fill up a last symbol, of 256 points.
	inSymbol = 7
	// inBlock allows for a space-time code too. That fills up a block of up to 4 such symbols, and a relay may do so again.
	inBlock = 63
)

// Check fails if a frame goes on after a packet of this length by more than a sender may have added.
func Check(frame *graph.Header, length int) error {
	excess := frame.Length - length
	// What comes from outside the graph may be several short packets in a row.
	mayBePackets := !frame.Signal.HasName() && excess >= length
	if excess <= inSymbol || excess <= inBlock && !mayBePackets {
		return nil
	}
	return fmt.Errorf("got %d items, but a packet has %d, and the other %d are too many for padding; "+
		"use the sender's packet length, or cut a stream with stream_to_packets and \"length\": %[2]d", frame.Length, length, excess)
}

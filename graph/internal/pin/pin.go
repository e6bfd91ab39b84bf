// Package pin gives graphtest's blocks a hold on their streams that other blocks do not have.
package pin

import "reflect"

// Stream is embedded in a block.
type Stream struct {
	// Type is the frame type of the block's ports that take any stream. Nil leaves that to its
	// neighbours.
	Type reflect.Type
	// OnFree, if set, is called with each frame of the block's output, or of the output that feeds it,
	// when the frame's last reader is done. It says whether the frame may be used again.
	OnFree func(frame any) (recycle bool)
}

func (s *Stream) pinned() Stream { return *s }

// Of returns the Stream that block embeds, or the zero value.
func Of(block any) Stream {
	if stream, ok := block.(interface{ pinned() Stream }); ok {
		return stream.pinned()
	}
	return Stream{}
}

// Package pin lets graphtest's blocks settle a stream type that is known only at run time.
package pin

import "reflect"

// Stream is embedded in a block to give the frame type of its ports that take any stream. Nil leaves
// that to its neighbours.
type Stream struct{ Type reflect.Type }

func (s *Stream) pinned() reflect.Type { return s.Type }

// Of returns the type that block is pinned to, or nil.
func Of(block any) reflect.Type {
	if stream, ok := block.(interface{ pinned() reflect.Type }); ok {
		return stream.pinned()
	}
	return nil
}

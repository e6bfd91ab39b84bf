package flowfile_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/graph/flowfile"
)

func TestRegisterFunctionRefusesWhatCannotBeCalled(t *testing.T) {
	for _, test := range []struct {
		name string
		fn   any
		want string
	}{
		{"", math.Tan, "use letters"},
		{"path-loss", math.Tan, "use letters"},
		{"pi", math.Tan, "meaning of its own"},
		{"sqrt", math.Sqrt, "registered twice"},
		{"f", nil, "want a Go function"},
		{"f", 3, "want a Go function"},
		{"f", (func() int)(nil), "want a Go function"},
		{"f", func(int, complex128) int { return 0 }, "argument 2 is of type complex128"},
		{"f", func(...*int) int { return 0 }, "argument 1 is of type []*int"},
		{"f", func() {}, "must return a value"},
		{"f", math.Sincos, "must return a value"},
		{"f", func() error { return nil }, "result is of type error"},
		{"f", func() map[string]int { return nil }, "result is of type map"},
	} {
		t.Run(test.want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, test.want) {
					t.Errorf("got the panic %s, want %s", got, test.want)
				}
			}()
			flowfile.RegisterFunction(test.name, test.fn)
		})
	}
}

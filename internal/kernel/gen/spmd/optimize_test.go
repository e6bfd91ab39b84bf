package spmd

import (
	"strings"
	"testing"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Each case begins with a load into a, and ends with a store of the register that it returns.
// want is the instructions between those two.
func TestOptimizer(t *testing.T) {
	type vector = reg.VecVirtual
	memory := operand.Mem{Base: reg.RAX}
	for _, test := range []struct {
		name, want string
		body       func(c *build.Context, a, b, out vector) vector
	}{
		{"an unused chain goes", "", func(c *build.Context, a, b, out vector) vector {
			c.VSQRTPS(a, b)
			c.VSQRTPS(b, out)
			return a
		}},
		{"a copy goes", "VSQRTPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVAPS(a, b)
			c.VSQRTPS(b, out)
			return out
		}},
		{"a copy stays if both sides are needed", "VMOVAPS VSQRTPS VDIVPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVAPS(a, b)
			c.VSQRTPS(b, b)
			c.VDIVPS(a, b, out)
			return out
		}},
		{"a load is folded", "VSUBPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVUPS(memory, b)
			c.VSUBPS(b, a, out)
			return out
		}},
		{"a sum is turned round to fold a load", "VADDPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVUPS(memory, b)
			c.VADDPS(a, b, out)
			return out
		}},
		{"a difference is not turned round", "VMOVUPS VSUBPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVUPS(memory, b)
			c.VSUBPS(a, b, out)
			return out
		}},
		{"nor is a maximum, because of NaN", "VMOVUPS VMAXPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVUPS(memory, b)
			c.VMAXPS(a, b, out)
			return out
		}},
		{"a load that is used twice stays", "VMOVUPS VADDPS VDIVPS", func(c *build.Context, a, b, out vector) vector {
			c.VMOVUPS(memory, b)
			c.VADDPS(b, a, out)
			c.VDIVPS(b, out, out)
			return out
		}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := build.NewContext()
			c.Function("sample")
			a := c.YMM()
			c.VMOVUPS(memory, a)
			c.VMOVUPS(test.body(c, a, c.YMM(), c.YMM()), memory)
			c.RET()
			file, err := c.Result()
			if err != nil {
				t.Fatal(err)
			}
			if err := compile(file); err != nil {
				t.Fatal(err)
			}
			var opcodes []string
			for _, instruction := range file.Functions()[0].Instructions() {
				opcodes = append(opcodes, instruction.Opcode)
			}
			if got := strings.Join(opcodes[1:len(opcodes)-2], " "); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

package spmd

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// goTarget writes the body of the element loop as plain Go. Its values are Go expressions.
type goTarget struct {
	lines []string
	names int
}

func (g *goTarget) line(format string, args ...any) {
	g.lines = append(g.lines, fmt.Sprintf(format, args...))
}

func (g *goTarget) name(prefix string) string {
	g.names++
	return prefix + "_" + strconv.Itoa(g.names)
}

func (g *goTarget) define(format string, args ...any) value {
	name := g.name("t")
	g.line("%s := %s", name, fmt.Sprintf(format, args...))
	return name
}

var temporary = regexp.MustCompile(`\bt_\d+\b`)

// body returns the code without the results that nothing uses, which Go would refuse.
func (g *goTarget) body() string {
	used := map[string]bool{}
	var kept []string
	for _, line := range slices.Backward(g.lines) {
		if name, _, defines := strings.Cut(line, " := "); defines && strings.HasPrefix(name, "t_") && !used[name] {
			continue
		}
		for _, name := range temporary.FindAllString(line, -1) {
			used[name] = true
		}
		kept = append(kept, line)
	}
	slices.Reverse(kept)
	return strings.Join(kept, "\n")
}

func sliceName(slice value) value {
	if a, ok := slice.(*argument); ok {
		return a.name
	}
	return slice
}

func (g *goTarget) indexArgument(a *argument) value { return a.name }

func (g *goTarget) scalarArgument(a *argument, part int) value {
	if a.goType == "complex64" {
		return []string{"real(", "imag("}[part] + a.name + ")"
	}
	return a.name
}

func (g *goTarget) constant(k kind, bits uint32) value {
	if k == intKind {
		return fmt.Sprintf("uint32(%#x)", bits)
	}
	return "float32(" + strconv.FormatFloat(float64(math.Float32frombits(bits)), 'g', -1, 32) + ")"
}

func (g *goTarget) indexOperation(operator string, a, b value) value {
	return g.define("%v %s %v", a, operator, b)
}

func (g *goTarget) operation(op *operation, operands ...value) value {
	args := make([]any, len(operands))
	for i, operand := range operands {
		args[i] = operand
	}
	return g.define(op.inGo, args...)
}

func (g *goTarget) shift(op *operation, a value, bits int) value { return g.define(op.inGo, a, bits) }

func (g *goTarget) multiplyAdd(negate bool, a, b, c value) value {
	if negate {
		return g.define("fma(-%s, %s, %s)", a, b, c)
	}
	return g.define("fma(%s, %s, %s)", a, b, c)
}

func (g *goTarget) less(a, b value) value { return g.define("%s < %s", a, b) }

func (g *goTarget) choose(mask, ifSet, ifClear value) value {
	return g.define("choose(%s, %s, %s)", mask, ifSet, ifClear)
}

func (g *goTarget) count(mask, a value) value {
	return g.define("%s + choose[uint32](%s, 1, 0)", a, mask)
}

func (g *goTarget) reinterpret(to kind, a value) value {
	if to == intKind {
		return g.define("bitsOf(%s)", a)
	}
	return g.define("floatOf(%s)", a)
}

func (g *goTarget) spread(index value) value { return g.define("uint32(%v)", index) }

func (g *goTarget) reuse(v value) value { return v }

func (g *goTarget) variable(initial value) value {
	name := g.name("v")
	g.line("%s := %v", name, initial)
	return name
}

func (g *goTarget) assign(variable, from value) { g.line("%s = %v", variable, from) }

func (g *goTarget) indexVariable(initial value) value { return g.variable(initial) }

func (g *goTarget) assignIndex(variable, from value) { g.assign(variable, from) }

func (g *goTarget) cursor(slice value) value { return g.variable(sliceName(slice)) }

func (g *goTarget) move(cursor value, _ element, items int) {
	g.line("%[1]s = %[1]s[%d:]", cursor, items)
}

func position(e element, at value) string {
	if e == prescaledElement {
		return fmt.Sprintf("%v>>3", at)
	}
	return fmt.Sprint(at)
}

func (g *goTarget) advance(slice value, e element, items value) value {
	return g.define("%s[%s:]", sliceName(slice), position(e, items))
}

func (g *goTarget) load(slice value, e element) []value { return g.loadAt(slice, e, "i") }

func (g *goTarget) prefetch(value, element) {}

func (g *goTarget) loadRun(slice, at value) value { return g.loadAt(slice, floatElement, at)[0] }

func (g *goTarget) loadAt(slice value, e element, at value) []value {
	item := fmt.Sprintf("%s[%s]", sliceName(slice), position(e, at))
	switch e {
	case complexElement:
		return []value{g.define("real(%s)", item), g.define("imag(%s)", item)}
	case byteElement:
		return []value{g.define("uint32(%s)", item)}
	case indexElement:
		return []value{g.define("int(%s)", item)}
	}
	return []value{g.define("%s", item)}
}

func (g *goTarget) store(slice value, e element, parts ...value) {
	switch e {
	case complexElement:
		g.line("%s[i] = complex(%s, %s)", sliceName(slice), parts[0], parts[1])
	case byteElement:
		g.line("%s[i] = uint8(%s)", sliceName(slice), parts[0])
	default:
		g.storeAt(slice, e, "i", parts[0])
	}
}

func (g *goTarget) storeAt(scratch value, e element, at, from value) {
	g.line("%s[%s] = %s", sliceName(scratch), position(e, at), from)
}

func (g *goTarget) gather(table, at value) value { return g.define("%s[%s]", sliceName(table), at) }

func (g *goTarget) lookup(table *argument, at value) value { return g.gather(table, at) }

func (g *goTarget) loop(count func() value, body func(i value)) {
	i := g.name("i")
	g.line("for %[1]s := 0; %[1]s < %[2]v; %[1]s++ {", i, count())
	body(i)
	g.line("}")
}

func (g *goTarget) loopDown(count value, body func(i value)) {
	i := g.name("i")
	g.line("for %[1]s := %[2]v - 1; %[1]s >= 0; %[1]s-- {", i, count)
	body(i)
	g.line("}")
}

func (g *goTarget) when(condition value, body func()) {
	g.line("if %v > 0 {", condition)
	body()
	g.line("}")
}

func (g *goTarget) elementsAtOnce() int { return 1 }

func (g *goTarget) storeRun(slice, at, from value) { g.storeAt(slice, floatElement, at, from) }

// With one element in a vector, interleaving changes nothing.
func (g *goTarget) zip(even, odd value) (low, high value)   { return even, odd }
func (g *goTarget) unzip(low, high value) (even, odd value) { return low, high }

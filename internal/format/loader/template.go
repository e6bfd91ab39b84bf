package loader

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// template is a value as it is written, with its expressions compiled. It has parts if it is text
// with expressions, items if it is a list, and otherwise only the data of its element.
type template struct {
	*element
	parts []part
	items []*template
	// names are the parameters that it reads.
	names []string
	// faulty says that a mistake in it has been reported.
	faulty bool
}

// part is a piece of text, or an expression with its place.
type part struct {
	text       string
	expression *expression
	at         place
}

// leadingName returns the parameter that the template begins with, as in "${name}" or "${name}.bin".
func (t *template) leadingName() string {
	if len(t.parts) > 0 && t.parts[0].expression != nil && t.parts[0].expression.isName() {
		return t.parts[0].expression.text
	}
	return ""
}

// readTemplate compiles a value whose expressions may read the parameters declared so far and, if
// indexed, the index of a copy.
func (d *document) readTemplate(e *element, indexed bool) *template {
	t := &template{element: e}
	switch data := e.data.(type) {
	case nil, object:
		d.failTemplate(t, e.at, "want a number, text, true, false or a list, got %s", e.describe())
	case float64:
		if math.IsInf(data, 0) {
			d.failTemplate(t, e.at, "%s is too large for a number", e.describe())
		}
	case []*element:
		for _, item := range data {
			inner := d.readTemplate(item, indexed)
			t.items = append(t.items, inner)
			t.names = append(t.names, inner.names...)
			t.faulty = t.faulty || inner.faulty
		}
	case string:
		d.readParts(t, data, indexed)
	}
	slices.Sort(t.names)
	t.names = slices.Compact(t.names)
	return t
}

// readParts splits text into its expressions and the plain text around them.
func (d *document) readParts(t *template, text string, indexed bool) {
	at := t.at
	for strings.Contains(text, "${") && !t.faulty {
		before, rest, _ := strings.Cut(text, "${")
		at = t.find("${", at)
		end := closingBrace(rest)
		if end < 0 {
			d.failTemplate(t, at, "this ${ has no closing }")
			break
		}
		x, err := d.compile(rest[:end])
		if err != nil {
			d.failTemplate(t, at, "%v", err)
			break
		}
		for _, name := range x.names {
			known := d.paramByName[name] != nil || indexed && name == "index"
			if !known {
				d.failTemplate(t, t.find(name, at), "%s", d.explainUnknownName(name))
			}
		}
		if before != "" {
			t.parts = append(t.parts, part{text: before})
		}
		t.parts = append(t.parts, part{expression: x, at: at})
		t.names = append(t.names, x.names...)
		text = rest[end+1:]
		// The search for the next ${ begins after this one.
		at.offset = min(at.offset+1, t.at.offset+len(t.raw))
	}
	if t.parts != nil && text != "" {
		t.parts = append(t.parts, part{text: text})
	}
}

func (d *document) failTemplate(t *template, at place, format string, args ...any) {
	d.blame(at, format, args...)
	t.faulty = true
}

func (d *document) compile(text string) (x *expression, err error) {
	if x = d.expressions[text]; x == nil {
		x, err = compileExpression(text, registeredFunctions())
		d.expressions[text] = x
	}
	return x, err
}

func (d *document) explainUnknownName(name string) string {
	switch {
	case name == "index":
		return `index is known only in a block or chain with "repeat", and not in "repeat" itself`
	case len(d.findings) > maxMistakes:
		return ""
	case d.declared.get(name) != nil:
		return fmt.Sprintf("a default can use only the parameters above it; move %q up", name)
	}
	return fmt.Sprintf("unknown parameter %q; %s", name, suggest.Hint(name, d.paramNames()))
}

func closingBrace(text string) int {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\'', '"':
			i = closingQuote(text, i)
		case '}':
			return i
		}
	}
	return -1
}

// expand works out the template's data and takes its size out of room. An error comes with its place.
func (t *template) expand(variables map[string]any, room *int) (any, place, error) {
	if _, isList := t.data.([]*element); isList {
		list := make([]any, len(t.items))
		for i, item := range t.items {
			data, at, err := item.expand(variables, room)
			if err != nil {
				return nil, at, err
			}
			list[i] = data
		}
		return list, t.at, nil
	}
	if t.parts == nil {
		data, err := normalize(t.data, room)
		return data, t.at, err
	}
	var text strings.Builder
	for _, p := range t.parts {
		if p.expression == nil {
			text.WriteString(p.text)
			continue
		}
		data, err := p.expression.evaluate(variables, room)
		if err != nil || len(t.parts) == 1 {
			return data, p.at, err
		}
		text.WriteString(Spell(data))
	}
	return text.String(), t.at, nil
}

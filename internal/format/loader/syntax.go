package loader

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"
)

// element is a JSON value that knows where it stands.
type element struct {
	at  place
	raw string
	// data is nil, a bool, float64, string, []*element or object.
	data any
}

type object []member

type member struct {
	key   string
	at    place
	value *element
}

func (o object) get(key string) *element {
	for _, m := range o {
		if m.key == key {
			return m.value
		}
	}
	return nil
}

// describe names the element in a message that says what was wanted instead.
func (e *element) describe() string {
	switch e.data.(type) {
	case object:
		return "an object"
	case []*element:
		return "a list"
	}
	return shorten(e.raw, longestShown)
}

// find returns the place of text within the element, looking from the place after on. Text that is
// not spelled out there, because an expression or an escape made it, is placed at after.
func (e *element) find(text string, after place) place {
	if i := strings.Index(e.raw[after.offset-e.at.offset:], text); i >= 0 {
		after.offset += i
	}
	return after
}

// parseJSON returns nil if the text is not JSON.
func parseJSON(src *source, r *report) *element {
	if offset := firstNonText(src.text); offset != nowhere {
		r.blame(place{src, offset}, "this is not UTF-8 or UTF-16 text; save the file as UTF-8")
		return nil
	}
	if strings.TrimSpace(src.text) == "" {
		r.blame(place{src, 0}, `the file is empty; a flowgraph begins with {"version": %d`, Version)
		return nil
	}
	if offset := firstTooDeep(src.text); offset != nowhere {
		r.blame(place{src, offset}, "lists and objects are nested more than %d deep", maxJSONDepth)
		return nil
	}
	// The line end closes a comment on the last line.
	tree, err := hujson.Parse([]byte(src.text + "\n"))
	if err != nil {
		at := syntaxErrorPlace(src, err)
		r.blame(at, "%s", explainSyntaxError(err, src.text[at.offset:]))
		return nil
	}
	return convert(tree, src, r)
}

// firstTooDeep guards the parser, which recurses without limit.
func firstTooDeep(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		commentEnd, isComment := endOfComment(text, i)
		switch c := text[i]; {
		case c == '"':
			i = closingQuote(text, i)
		case isComment:
			i = commentEnd - 1
		case c == ']' || c == '}':
			depth--
		case c == '[' || c == '{':
			depth++
			if depth > maxJSONDepth {
				return i
			}
		}
	}
	return nowhere
}

// endOfComment returns the offset after the comment that begins at text[start], if one does.
func endOfComment(text string, start int) (end int, isComment bool) {
	var closing string
	switch {
	case strings.HasPrefix(text[start:], "//"):
		closing = "\n"
	case strings.HasPrefix(text[start:], "/*"):
		closing = "*/"
	default:
		return 0, false
	}
	_, after, _ := strings.Cut(text[start+2:], closing)
	return len(text) - len(after), true
}

// closingQuote returns where the string that opens at text[open] ends, or len(text).
func closingQuote(text string, open int) int {
	for i := open + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[open]:
			return i
		}
	}
	return len(text)
}

// syntaxErrorPlace recovers the position that hujson gives only as text.
func syntaxErrorPlace(src *source, err error) place {
	line, column := 1, 1
	_, _ = fmt.Sscanf(err.Error(), "hujson: line %d, column %d:", &line, &column)
	offset := column - 1
	for text := range strings.Lines(src.text + "\n") {
		line--
		if line == 0 {
			break
		}
		offset += len(text)
	}
	return place{src, min(offset, len(strings.TrimRight(src.text, " \t\n")))}
}

func explainSyntaxError(err error, rest string) string {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	message := shorten(err.Error(), 2*longestShown)
	begins := func(anyOf string) bool { return strings.IndexAny(rest, anyOf) == 0 }
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return "the file ends too early; a quote, bracket or comment is not closed"
	case begins("'“”„‘’"):
		return `text needs plain double quotes (")`
	case begins("#"):
		return "a comment begins with //"
	case begins("\u00a0\u202f\u200b"):
		return "this is not a plain space; delete it"
	case strings.HasPrefix(message, `invalid literal: "`):
		return `this text is not closed on its line, or holds a tab or a lone backslash; write those as \t and \\`
	case strings.HasPrefix(message, "invalid literal") || strings.HasPrefix(rest, "${"):
		return message + "; keys, text and expressions need double quotes, and numbers are written like -0.5 or 1e6"
	case strings.Contains(message, "expecting ','"):
		return message + "; is a comma missing before it?"
	}
	return message
}

func convert(v hujson.Value, src *source, r *report) *element {
	e := &element{at: place{src, v.StartOffset}, raw: src.text[v.StartOffset:v.EndOffset]}
	switch value := v.Value.(type) {
	case *hujson.Object:
		e.data = convertMembers(value, src, r)
	case *hujson.Array:
		list := make([]*element, len(value.Elements))
		for i, item := range value.Elements {
			list[i] = convert(item, src, r)
		}
		e.data = list
	case hujson.Literal:
		switch value.Kind() {
		case '"':
			e.data = value.String()
		case 't', 'f':
			e.data = value.Bool()
		case '0':
			// A number that is too large comes out infinite, and is refused where it is used.
			e.data, _ = strconv.ParseFloat(e.raw, 64)
		}
	}
	return e
}

func convertMembers(value *hujson.Object, src *source, r *report) object {
	members := object{}
	seen := map[string]place{}
	for _, m := range value.Members {
		key, at := m.Name.Value.(hujson.Literal).String(), place{src, m.Name.StartOffset}
		if first, twice := seen[key]; !twice {
			seen[key] = at
			members = append(members, member{key, at, convert(m.Value, src, r)})
		} else if len(r.findings) <= maxMistakes {
			line, _ := first.lineAndColumn()
			r.blame(at, "duplicate key %q, first used on line %d; remove or rename one", key, line)
		}
	}
	return members
}

package loader

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
)

// source is a text that values come from: a flowgraph file or one setting.
type source struct {
	name string
	text string
	// dir is what its paths are relative to; empty means the working directory.
	dir string
}

// stem returns the name without folder and extension.
func (s *source) stem() string {
	return strings.TrimSuffix(filepath.Base(s.name), filepath.Ext(s.name))
}

// place is a byte of a source.
type place struct {
	source *source
	offset int
}

// nowhere is the offset that stands for a source as a whole.
const nowhere = -1

func wholeOf(name string) place { return place{&source{name: name}, nowhere} }

func (p place) String() string {
	if p.offset == nowhere {
		return p.source.name
	}
	line, column := p.lineAndColumn()
	return fmt.Sprintf("%s:%d:%d", p.source.name, line, column)
}

func (p place) lineAndColumn() (line, column int) {
	before, _ := p.splitLine()
	return 1 + strings.Count(p.source.text[:p.offset], "\n"), 1 + utf8.RuneCountInString(before)
}

func (p place) splitLine() (before, after string) {
	before = p.source.text[:p.offset]
	after, _, _ = strings.Cut(p.source.text[p.offset:], "\n")
	return before[strings.LastIndexByte(before, '\n')+1:], after
}

// excerptReach is how many characters are shown on each side of the caret.
const excerptReach = 70

func (p place) excerpt() string {
	before, after := p.splitLine()
	lead := []rune(strings.TrimLeft(before, " \t"))
	if len(lead) > excerptReach {
		lead = append([]rune("…"), lead[len(lead)-excerptReach:]...)
	}
	return string(lead) + shorten(after, excerptReach) + "\n" + strings.Repeat(" ", len(lead)) + "^"
}

func shorten(text string, characters int) string {
	for i := range text {
		characters--
		if characters < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// printable keeps a file's control characters away from the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode turns a file as an editor saved it into text with plain line ends.
func decode(data []byte) string {
	// JSON begins with an ASCII character, which gives UTF-16 away even without a byte-order mark.
	bigEndian := len(data) >= 2 && (data[0] == 0 || bytes.HasPrefix(data, []byte{0xfe, 0xff}))
	littleEndian := len(data) >= 2 && (data[1] == 0 || bytes.HasPrefix(data, []byte{0xff, 0xfe}))
	if bigEndian || littleEndian {
		order := textunicode.LittleEndian
		if bigEndian {
			order = textunicode.BigEndian
		}
		if decoded, err := textunicode.UTF16(order, textunicode.UseBOM).NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	return mendComments(lineEnds.Replace(strings.TrimLeft(string(data), "\ufeff")))
}

// mendComments puts a question mark for the bytes of a comment that are not UTF-8. A comment means nothing to the
// program, so its code page need not be known.
func mendComments(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var mended strings.Builder
	for i := 0; i < len(text); {
		end, isComment := endOfComment(text, i)
		if isComment {
			mended.WriteString(strings.ToValidUTF8(text[i:end], "?"))
		} else {
			end = i + 1
			if text[i] == '"' {
				end = min(closingQuote(text, i)+1, len(text))
			}
			mended.WriteString(text[i:end])
		}
		i = end
	}
	return mended.String()
}

// firstNonText returns the offset of the first byte that no UTF-8 text would hold, or nowhere.
func firstNonText(text string) int {
	for i, r := range text {
		if r == 0 || r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd") {
			return i
		}
	}
	return nowhere
}

package loader

import (
	"io/fs"
	"slices"
)

// FormKind describes a kind of file that is no flowgraph, but has the same syntax, version, description,
// parameters and expressions, and may name flowgraphs.
type FormKind struct {
	// Noun is what messages call such a file.
	Noun string
	// Keys are its own at the top level. The first tells it from a flowgraph.
	Keys []string
	// Builtins holds the built-in files of this kind, and Flowgraphs the built-in flowgraphs.
	Builtins, Flowgraphs fs.FS
	// OrFlowgraph says that a flowgraph may stand for such a file, so that a name which is not found may mean one.
	OrFlowgraph bool
	// IsFormula, if set, says by the keys that lead to a value whether it is left for [Entry.Formula].
	IsFormula func(keys []string) bool
}

// Form is a file of some [FormKind] that has been read. It is read-only, and safe for concurrent use.
type Form struct {
	Name, Description string
	Params            []*Param
	Source            Source

	document  *document
	root      *element
	templates map[*element]*template
	library   *library
}

// Matches reports whether nameOrPath is of this kind. It reads only regular files, which can be read again.
func (k FormKind) Matches(nameOrPath string) bool {
	if slices.Contains(Builtins(k.Flowgraphs), nameOrPath) {
		return false
	}
	src, _, err := k.source(nameOrPath, true)
	if err != nil {
		return false
	}
	_, _, top, _ := readHead(src, nil)
	return top.get(k.Keys[0]) != nil
}

func (k FormKind) source(nameOrPath string, onlyRegular bool) (src *source, builtin bool, err error) {
	builtin = slices.Contains(Builtins(k.Builtins), nameOrPath)
	src, err = (&library{builtins: k.Builtins}).source(reference{nameOrPath, builtin}, onlyRegular)
	return src, builtin, err
}

// Open reads the built-in file of that name or else the file at that path.
func (k FormKind) Open(nameOrPath string) (*Form, error) {
	src, builtin, err := k.source(nameOrPath, false)
	if err != nil {
		known := Builtins(k.Builtins)
		if k.OrFlowgraph {
			known = append(known, Builtins(k.Flowgraphs)...)
		}
		return nil, Mistakes{{File: nameOrPath, Message: explainUnreadable(k.Noun, nameOrPath, known, err)}}
	}
	return k.parse(src, builtin, newLibrary(k.Flowgraphs))
}

// OpenTexts is [FormKind.Open] for files that are in memory. texts has them by name, as if they lay in one folder.
func (k FormKind) OpenTexts(name string, texts map[string]string) (*Form, error) {
	l := newLibrary(k.Flowgraphs)
	l.texts = texts
	return k.parse(&source{name: name, text: texts[name]}, false, l)
}

func (k FormKind) parse(src *source, builtin bool, l *library) (*Form, error) {
	d, root, top, _ := readHead(src, append([]string{"version", "description", "params"}, k.Keys...))
	f := &Form{
		Name: src.stem(), Description: d.description, Params: d.params, Source: Source{src.name, builtin, src.text},
		document: d, root: root, templates: map[*element]*template{}, library: l,
	}
	for _, key := range k.Keys {
		if e := top.get(key); e != nil {
			k.compile(f, e, []string{key})
		}
	}
	if err := d.err(); err != nil {
		return nil, err
	}
	return f, nil
}

func (k FormKind) compile(f *Form, e *element, keys []string) {
	if k.IsFormula != nil && k.IsFormula(keys) {
		return
	}
	members, isObject := e.data.(object)
	if !isObject {
		f.templates[e] = f.document.readTemplate(e, true)
	}
	for _, m := range members {
		k.compile(f, m.value, append(keys, m.key))
	}
}

// Read settles the parameters and calls read with the top level and with the settings whose names hold a
// dot. It returns the values, as [File.Values] does, or the [Mistakes] of the file and all that read named.
func (f *Form) Read(settings map[string]string, read func(top Entry, dotted []Entry)) (map[string]any, error) {
	b := &builder{library: f.library}
	s := b.rootScope(f.document, settings)
	var dotted []Entry
	for _, o := range b.overrides {
		dotted = append(dotted, Entry{Key: o.name(), at: o.at, form: f, scope: s}.WithText(o.text))
	}
	read(Entry{at: f.root.at, element: f.root, form: f, scope: s}, dotted)
	return s.settledValues()
}

// IsFlowgraph reports whether nameOrPath is a built-in flowgraph, or a file that has blocks.
func (k FormKind) IsFlowgraph(nameOrPath string) bool {
	flowgraph := FormKind{Keys: []string{"blocks"}, Builtins: k.Flowgraphs}
	return !k.Matches(nameOrPath) && flowgraph.Matches(nameOrPath)
}

package flowfile

import "slices"

// Setting returns the entry's value as the text of a setting, or "" after a mistake.
func (e Entry) Setting() string {
	v, ok := e.value()
	if !ok {
		return ""
	}
	if text, isText := v.data.(setting); isText {
		return string(text)
	}
	return Spell(v.data)
}

// File returns the flowgraph that the entry names, or nil after a mistake.
func (e Entry) File() *File {
	d := e.flowgraph()
	if d == nil {
		return nil
	}
	return newFile(d, e.form.library)
}

// Without returns an object less some of its members, so that [Entry.Fill] can take the rest.
func (e Entry) Without(keys ...string) Entry {
	if e.element == nil {
		return e
	}
	if members, ok := e.element.data.(object); ok {
		rest := *e.element
		rest.data = slices.DeleteFunc(slices.Clone(members), func(m member) bool { return slices.Contains(keys, m.key) })
		e.element = &rest
	}
	return e
}

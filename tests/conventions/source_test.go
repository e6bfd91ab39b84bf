// Package conventions holds the source to the rules of CONTRIBUTING.md that no linter knows.
package conventions

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var positions = token.NewFileSet()

type sourceFile struct {
	// path is relative to the root of the project.
	path   string
	syntax *ast.File
}

// handWritten parses every Go file of the project that is not generated.
func handWritten(t *testing.T) (files []sourceFile) {
	t.Helper()
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if slices.Contains([]string{".git", "bin", "out", "node_modules", "testdata"}, entry.Name()) && entry.IsDir() {
			return fs.SkipDir
		}
		if filepath.Ext(path) != ".go" {
			return nil
		}
		syntax, err := parser.ParseFile(positions, path, nil, parser.ParseComments)
		if err == nil && !ast.IsGenerated(syntax) {
			files = append(files, sourceFile{strings.TrimPrefix(filepath.ToSlash(path), root+"/"), syntax})
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files: %v", len(files), err)
	}
	return files
}

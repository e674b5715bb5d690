package core

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// layers gives each file its place in the table of docs/architecture.md, counted from the top.
func layers(t *testing.T) map[string]int {
	manual, err := os.ReadFile("../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), "| Layer |")
	table, _, _ = strings.Cut(table, "\n\n")
	places := map[string]int{}
	for i, match := range regexp.MustCompile("`([a-z]+\\.go)`").FindAllStringSubmatch(table, -1) {
		places[match[1]] = i
	}
	return places
}

func TestFilesCallDownwardsOnly(t *testing.T) {
	places, positions := layers(t), token.NewFileSet()
	names, _ := filepath.Glob("*.go")
	var files []*ast.File
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") || name == "doc.go" {
			continue
		}
		if _, listed := places[name]; !listed {
			t.Errorf("%s is not in the table of layers", name)
		}
		file, err := parser.ParseFile(positions, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	if len(files) != len(places) {
		t.Errorf("the table has %d files, and the package %d", len(places), len(files))
	}
	info := types.Info{Uses: map[*ast.Ident]types.Object{}}
	config := types.Config{Importer: importer.ForCompiler(positions, "source", nil)}
	pkg, err := config.Check("core", positions, files, &info)
	if err != nil {
		t.Fatal(err)
	}
	for use, object := range info.Uses {
		if _, isFunc := object.(*types.Func); !isFunc || object.Pkg() != pkg {
			continue
		}
		from, to := positions.Position(use.Pos()), positions.Position(object.Pos())
		if places[from.Filename] > places[to.Filename] {
			t.Errorf("%s calls %s, which is above it in %s", from, use.Name, to.Filename)
		}
	}
}

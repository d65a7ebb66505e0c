package api

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

const root = "../.."

// A line that leaves the listing breaks users' programs, and one that enters it
// must stay for good. If that is meant: go test ./internal/api -rewrite
func TestTheExportedNamesAreThoseListed(t *testing.T) {
	var lines []string
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == root:
			return err
		case entry.IsDir() && (entry.Name() == "internal" || entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return filepath.SkipDir
		case strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go"):
			listed := list(t, name, nil)
			for _, leak := range listed.leaks {
				t.Errorf("%s: an internal type is in %s", name, leak)
			}
			lines = append(lines, listed.lines...)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(lines)
	datadriven.RunTest(t, "testdata/exported", func(*testing.T, *datadriven.TestData) string { return strings.Join(lines, "\n") })
}

func TestTheListingFindsInternalTypesAndLeavesOutWhatIsHidden(t *testing.T) {
	listed := list(t, "p.go", `package p
		import other "example.org/internal/secret"
		type T struct { Shown, hidden []*other.Thing; alsoHidden other.Thing }
		type u struct { Field other.Thing }
		func (*T) M(a, b int) (err error)
		func (u) M(other.Thing)
		func F(func(other.Thing))`)
	want := []string{"p.T struct", "p.T.Shown []*other.Thing", "p.T.M (*T) func(int, int) error", "p.F func(func(other.Thing))"}
	if !slices.Equal(listed.lines, want) || !slices.Equal(listed.leaks, []string{"T.Shown", "F"}) {
		t.Errorf("got %q, with the leaks %q", listed.lines, listed.leaks)
	}
}

// A listing has a line for each name that one file exports.
type listing struct {
	pkg          string
	internal     []string // the names of such imports
	lines, leaks []string
}

func list(t *testing.T, name string, source any) (l listing) {
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	if l.pkg = file.Name.Name; l.pkg == "main" {
		return l
	}
	for _, spec := range file.Imports {
		imported := strings.Trim(spec.Path.Value, `"`)
		if name := path.Base(imported); strings.Contains(imported, "/internal/") {
			if spec.Name != nil {
				name = spec.Name.Name
			}
			l.internal = append(l.internal, name)
		}
	}
	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			l.addFunction(d)
		case *ast.GenDecl:
			l.addGroup(d)
		}
	}
	return l
}

// add takes a name such as Type.Field, and its type if the source has one.
func (l *listing) add(name, description string, typ ast.Expr) {
	if slices.ContainsFunc(strings.Split(name, "."), func(part string) bool { return !ast.IsExported(part) }) {
		return
	}
	l.lines = append(l.lines, strings.TrimSpace(l.pkg+"."+name+" "+description))
	if typ == nil {
		return
	}
	for node := range ast.Preorder(typ) {
		if selector, ok := node.(*ast.SelectorExpr); ok && slices.Contains(l.internal, types.ExprString(selector.X)) {
			l.leaks = append(l.leaks, name)
		}
	}
}

func (l *listing) addFunction(d *ast.FuncDecl) {
	typ := &ast.FuncType{Params: withoutNames(d.Type.Params), Results: withoutNames(d.Type.Results)}
	if d.Recv == nil {
		l.add(d.Name.Name, types.ExprString(typ), typ)
		return
	}
	receiver := types.ExprString(d.Recv.List[0].Type)
	l.add(strings.TrimPrefix(receiver, "*")+"."+d.Name.Name, "("+receiver+") "+types.ExprString(typ), typ)
}

func withoutNames(fields *ast.FieldList) *ast.FieldList {
	bare := new(ast.FieldList)
	for i := 0; fields != nil && i < len(fields.List); i++ {
		for range max(1, len(fields.List[i].Names)) {
			bare.List = append(bare.List, &ast.Field{Type: fields.List[i].Type})
		}
	}
	return bare
}

func (l *listing) addGroup(d *ast.GenDecl) {
	for place, spec := range d.Specs {
		switch s := spec.(type) {
		case *ast.TypeSpec:
			l.addType(s)
		case *ast.ValueSpec:
			for i, name := range s.Names {
				description := d.Tok.String()
				if s.Type != nil {
					description += " " + types.ExprString(s.Type)
				}
				if d.Tok == token.CONST && s.Values == nil {
					description += fmt.Sprint(" at iota ", place)
				} else if d.Tok == token.CONST {
					description += " = " + types.ExprString(s.Values[i])
				}
				l.add(name.Name, description, s.Type)
			}
		}
	}
}

func (l *listing) addType(s *ast.TypeSpec) {
	structure, ok := s.Type.(*ast.StructType)
	if !ok {
		l.add(s.Name.Name, "type "+types.ExprString(s.Type), s.Type)
		return
	}
	l.add(s.Name.Name, "struct", nil)
	for _, field := range structure.Fields.List {
		description := types.ExprString(field.Type)
		if field.Names == nil {
			l.add(s.Name.Name+"."+description[strings.LastIndexAny(description, "*.")+1:], "embeds "+description, field.Type)
		}
		if field.Tag != nil {
			description += " " + field.Tag.Value
		}
		for _, name := range field.Names {
			l.add(s.Name.Name+"."+name.Name, description, field.Type)
		}
	}
}

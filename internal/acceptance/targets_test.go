//go:build linux

package acceptance

import (
	"archive/zip"
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// Checking the types takes a fraction of the time of compiling.
func TestTheCommandHasNoTypeErrorOnOtherSystems(t *testing.T) {
	for _, system := range []string{"windows", "darwin"} {
		t.Run(system, func(t *testing.T) {
			listing := json.NewDecoder(strings.NewReader(run(t, testenv.Root(t), "env", "GOOS="+system, "GOARCH=arm64", "CGO_ENABLED=0",
				"go", "list", "-deps", "-json=ImportPath,Dir,GoFiles,ImportMap,Standard", "./cmd/triplemesh")))
			positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
			for listing.More() { // each comes after those that it imports
				var p struct {
					ImportPath, Dir string
					GoFiles         []string
					ImportMap       map[string]string
					Standard        bool
				}
				if err := listing.Decode(&p); err != nil {
					t.Fatal(err)
				}
				if checked[p.ImportPath] != nil {
					continue
				}
				var files []*ast.File
				for _, name := range p.GoFiles {
					file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
					if err != nil {
						t.Fatal(err)
					}
					files = append(files, file)
				}
				config := types.Config{
					IgnoreFuncBodies: p.Standard, Sizes: types.SizesFor("gc", "arm64"), Error: func(err error) { t.Error(err) },
					Importer: importerFunc(func(path string) (*types.Package, error) { return checked[cmp.Or(p.ImportMap[path], path)], nil }),
				}
				checked[p.ImportPath], _ = config.Check(p.ImportPath, positions, files, nil) // Error has had them
			}
		})
	}
}

func TestAReleaseForWindowsIsAZip(t *testing.T) {
	need(t, "zip")
	const compiler = "#!/bin/sh\nwhile [ \"$1\" != -o ]; do shift; done\nmkdir -p \"$2\" && touch \"$2/triplemesh.exe\"\n"
	const name = "triplemesh_" + version + "_windows_arm64"
	bin, out := t.TempDir(), t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "go"), []byte(compiler), 0o700); err != nil {
		t.Fatal(err)
	}
	run(t, clone(t), "env", "PATH="+bin+":"+os.Getenv("PATH"), "DIST="+out, ".ci/release", version, "windows/arm64")
	archive, err := zip.OpenReader(filepath.Join(out, name+".zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	for _, file := range []string{"triplemesh.exe", "LICENSE", "docs/tutorial.md"} {
		if _, err := archive.Open(name + "/" + file); err != nil {
			t.Error(err)
		}
	}
}

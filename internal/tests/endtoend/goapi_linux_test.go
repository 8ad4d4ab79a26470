package endtoend

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/peerbed/peerbed/"

// mayGrow are the interfaces whose documentation says that they may gain
// methods. Users implement the others, so a new method would break them.
var mayGrow = []string{"node.Env", "node.World", "node.Span"}

// goInterface lists the exported Go names with their types, and the fields of run.json.
func goInterface(t *testing.T) (lines []string) {
	list := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}", ".")
	list.Dir, list.Env, list.Stderr = source, append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	exports := map[string]string{}
	for line := range strings.Lines(string(must(list.Output()))) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		short, ours := strings.CutPrefix(path, module)
		if !ours {
			continue
		}
		scope := must(packages.Import(path)).Scope()
		if manifest := scope.Lookup("Manifest"); manifest != nil && strings.HasSuffix(path, "/results") {
			lines = append(lines, jsonFields("run.json ", manifest.Type())...)
		}
		for _, name := range scope.Names() {
			if token.IsExported(name) && !strings.Contains(path, "/internal") {
				lines = append(lines, describe(short+"."+name, scope.Lookup(name))...)
			}
		}
	}
	if len(lines) == 0 {
		t.Fatal("the module exports nothing")
	}
	return lines
}

func describe(name string, object types.Object) (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, "go "+name+fmt.Sprintf(format, args...)) }
	switch object := object.(type) {
	case *types.Const:
		add(" const %s = %s", spell(object.Type()), object.Val())
		return lines
	case *types.Var:
		add(" var %s", spell(object.Type()))
		return lines
	case *types.Func:
		add(" %s", spell(object.Type()))
		return lines
	}
	typ := object.Type()
	if types.Comparable(typ) {
		add(" is comparable")
	}
	switch under := typ.Underlying().(type) {
	case *types.Struct:
		add(" struct")
		for field := range under.Fields() {
			if field.Exported() {
				add(".%s %s", field.Name(), spell(field.Type()))
			}
		}
	case *types.Interface:
		add(" interface")
		if !slices.Contains(mayGrow, name) {
			add(" has %d methods", under.NumMethods())
		}
	default:
		add(" %s", spell(under))
	}
	for receiver, typ := range map[string]types.Type{"value": typ, "pointer": types.NewPointer(typ)} {
		for method := range types.NewMethodSet(typ).Methods() {
			if method.Obj().Exported() {
				add(".%s on a %s: %s", method.Obj().Name(), receiver, spell(method.Type()))
			}
		}
	}
	return lines
}

// spell leaves out the names of parameters, which may change.
func spell(typ types.Type) string {
	signature, ok := typ.(*types.Signature)
	if !ok {
		return types.TypeString(typ, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) (names []string) {
		for v := range tuple.Variables() {
			names = append(names, spell(v.Type()))
		}
		return names
	}
	parameters := list(signature.Params())
	if signature.Variadic() {
		parameters[len(parameters)-1] = strings.Replace(parameters[len(parameters)-1], "[]", "...", 1)
	}
	return fmt.Sprintf("func(%s) (%s)", strings.Join(parameters, ", "), strings.Join(list(signature.Results()), ", "))
}

// jsonFields reads a type's tags, since no one run writes every field.
func jsonFields(prefix string, typ types.Type) (lines []string) {
	if named, ok := typ.(*types.Named); ok && named.Obj().Name() == "Time" {
		return []string{strings.TrimSuffix(prefix, ".") + " time"}
	}
	switch under := typ.Underlying().(type) {
	case *types.Pointer:
		return jsonFields(prefix, under.Elem())
	case *types.Slice:
		return jsonFields(strings.TrimSuffix(prefix, ".")+"[].", under.Elem())
	case *types.Struct:
		for i := range under.NumFields() {
			key, _, _ := strings.Cut(reflect.StructTag(under.Tag(i)).Get("json"), ",")
			if key != "" {
				key += "."
			}
			lines = append(lines, jsonFields(prefix+key, under.Field(i).Type())...)
		}
		return lines
	}
	return []string{strings.TrimSuffix(prefix, ".") + " " + spell(typ.Underlying())}
}

package main

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// features lists what a program can depend on, such that a compatible change
// only adds lines. The names of parameters are left out. An interface that
// others can implement is one line, since a new method would break them.
func features(pkg *types.Package) []string {
	l := lister{pkg: pkg}
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			l.object(object)
		}
	}
	slices.Sort(l.lines)
	return l.lines
}

type lister struct {
	pkg   *types.Package
	lines []string
}

func (l *lister) add(words ...string) { l.lines = append(l.lines, strings.Join(words, " ")) }

func (l *lister) object(object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		l.add("const", o.Name(), l.spell(o.Type()), "=", o.Val().ExactString())
	case *types.Var:
		l.add("var", o.Name(), l.spell(o.Type()))
	case *types.Func:
		l.add("func", o.Name(), l.spell(o.Type()))
	case *types.TypeName:
		l.named(o.Name(), o.Type())
	}
}

func (l *lister) named(name string, t types.Type) {
	switch u := t.Underlying().(type) {
	case *types.Struct:
		l.add("type", name, "struct")
		for f := range u.Fields() {
			if f.Exported() {
				l.add("type", name, "field", f.Name(), l.spell(f.Type()))
			}
		}
		if types.Comparable(t) {
			l.add("type", name, "comparable")
		}
	case *types.Interface:
		if slices.ContainsFunc(slices.Collect(u.Methods()), func(m *types.Func) bool { return !m.Exported() }) {
			l.add("type", name, "sealed interface")
			break
		}
		l.add("type", name, l.spell(u))
	default:
		l.add("type", name, l.spell(u))
	}
	for receiver, set := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for m := range types.NewMethodSet(set).Methods() {
			if m.Obj().Exported() {
				l.add("type", receiver, "method", m.Obj().Name(), l.spell(m.Obj().Type()))
			}
		}
	}
}

func (l *lister) spell(t types.Type) string {
	var parts []string
	switch t := t.(type) {
	case *types.Signature:
		for p := range t.TypeParams().TypeParams() {
			parts = append(parts, fmt.Sprintf("[%s %s]", p, l.spell(p.Constraint())))
		}
		return fmt.Sprintf("func%s(%s) (%s)", strings.Join(parts, ""), l.tuple(t.Params(), t.Variadic()), l.tuple(t.Results(), false))
	case *types.Interface:
		for m := range t.Methods() {
			parts = append(parts, m.Name()+" "+l.spell(m.Type()))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	}
	return types.TypeString(t, types.RelativeTo(l.pkg))
}

func (l *lister) tuple(t *types.Tuple, variadic bool) string {
	var parts []string
	for v := range t.Variables() {
		parts = append(parts, l.spell(v.Type()))
	}
	if last := len(parts) - 1; variadic {
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return strings.Join(parts, ", ")
}

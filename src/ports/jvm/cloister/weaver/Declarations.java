package cloister.weaver;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.MethodNode;

/** What one method's annotations ask for. */
final class Declarations {
    // Shadow bytes as in cloister/permcheck.h. Marks are made from the highest down, so that a
    // method can free a whole block and keep its header.
    private static final Map<String, Integer> VALUES = Map.of(
        "Lcloister/ShadowFree;", 2 << 2, "Lcloister/ShadowMetadata;", 1 << 2,
        "Lcloister/ShadowData;", 3);

    static final class Mark {
        final int value;
        final String address;
        final String size;
        final boolean onEntry;

        Mark(AnnotationNode annotation) {
            value = VALUES.get(annotation.desc);
            address = (String) element(annotation, "address");
            size = (String) element(annotation, "size");
            onEntry = Boolean.TRUE.equals(element(annotation, "onEntry"));
        }
    }

    final List<Mark> marks = new ArrayList<>();
    /** What it may do to metadata: 1 to read, and 2 to write. */
    int rights;
    /** -1 if it names no states. */
    int map = -1;
    long states;

    Declarations(MethodNode method) {
        if (method.invisibleAnnotations != null) {
            method.invisibleAnnotations.forEach(this::add);
        }
        marks.sort(Comparator.comparingInt(mark -> -mark.value));
    }

    boolean isEmpty() { return marks.isEmpty() && !hasBarrier(); }

    boolean hasBarrier() { return rights != 0 || map >= 0; }

    private void add(AnnotationNode annotation) {
        if (VALUES.containsKey(annotation.desc)) {
            marks.add(new Mark(annotation));
        } else if (VALUES.containsKey(annotation.desc.replace("$List", ""))) {
            ((List<?>) element(annotation, "value")).forEach(each -> add((AnnotationNode) each));
        } else if (annotation.desc.equals("Lcloister/WritesMetadata;")) {
            rights |= 3;
        } else if (annotation.desc.equals("Lcloister/ReadsMetadata;")) {
            rights |= 1;
        } else if (annotation.desc.equals("Lcloister/TouchesStates;")) {
            map = (Integer) element(annotation, "map");
            if (map < 0 || map > 15) {
                throw new IllegalArgumentException("map " + map + " is not from 0 to 15");
            }
            ((List<?>) element(annotation, "states")).forEach(each -> addState((Integer) each));
        }
    }

    private void addState(int state) {
        if (state < 0 || state >= Long.SIZE) {
            throw new IllegalArgumentException("state " + state + " is not from 0 to 63");
        }
        states |= 1L << state;
    }

    private static Object element(AnnotationNode annotation, String name) {
        for (int i = 0; annotation.values != null && i < annotation.values.size(); i += 2) {
            if (annotation.values.get(i).equals(name)) {
                return annotation.values.get(i + 1);
            }
        }
        return null;
    }
}

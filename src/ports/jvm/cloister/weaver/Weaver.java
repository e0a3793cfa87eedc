package cloister.weaver;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;

/** Turns a class's annotations into calls of Hooks. The agent calls it. */
public final class Weaver {
    private Weaver() {}

    public static byte[] hooks() throws IOException {
        try (InputStream in = Weaver.class.getResourceAsStream("Hooks.class")) {
            return in.readAllBytes();
        }
    }

    /** Throws IllegalArgumentException, with the method's name, for an annotation that is wrong. */
    public static byte[] weave(byte[] plain) {
        ClassNode owner = new ClassNode();
        new ClassReader(plain).accept(owner, ClassReader.EXPAND_FRAMES);
        List<MethodNode> methods = owner.methods;
        for (int i = 0; i < methods.size(); i++) {
            try {
                methods.set(i, weave(owner, methods.get(i)));
            } catch (IllegalArgumentException wrong) {
                throw new IllegalArgumentException(
                    "in " + methods.get(i).name + ", " + wrong.getMessage());
            }
        }
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        owner.accept(writer);
        return writer.toByteArray();
    }

    // javac copies a method's annotations to the bridges that call it.
    private static MethodNode weave(ClassNode owner, MethodNode method) {
        Declarations declared = new Declarations(method);
        if (declared.isEmpty() || (method.access & Opcodes.ACC_BRIDGE) != 0) {
            return method;
        }
        if (method.instructions.size() == 0) {
            throw new IllegalArgumentException("a native or abstract method has no code to change");
        }
        MethodNode woven = new MethodNode(Opcodes.ASM9, method.access, method.name, method.desc,
            method.signature, method.exceptions.toArray(new String[0]));
        method.accept(new MethodWeaver(owner, method, declared, woven));
        return woven;
    }
}

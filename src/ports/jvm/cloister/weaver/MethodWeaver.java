package cloister.weaver;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.objectweb.asm.Label;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.AdviceAdapter;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.LocalVariableNode;
import org.objectweb.asm.tree.MethodNode;

/** Opens one method's barriers as it begins, closes them on every way out, and makes its marks. */
final class MethodWeaver extends AdviceAdapter {
    static final String HOOKS = "cloister/weaver/Hooks";

    private final ClassNode owner;
    private final MethodNode plain;
    private final Declarations declared;
    /** Locals that hold the parameters as they were given, since the method may change its own. */
    private final Map<String, Integer> copies = new HashMap<>();
    private final Label inside = new Label();
    private int result;
    private int depth;
    private boolean usesResult;

    MethodWeaver(ClassNode owner, MethodNode plain, Declarations declared, MethodVisitor woven) {
        super(ASM9, woven, plain.access, plain.name, plain.desc);
        this.owner = owner;
        this.plain = plain;
        this.declared = declared;
    }

    @Override
    protected void onMethodEnter() {
        giveFirstLine();
        copyParameters();
        push(0L);
        storeLocal(result = newLocal(Type.LONG_TYPE));
        declared.marks.stream().filter(mark -> mark.onEntry).forEach(this::mark);
        if (declared.hasBarrier()) {
            push(declared.rights);
            push(declared.map);
            push(declared.states);
            mv.visitMethodInsn(INVOKESTATIC, HOOKS, "enter", "(IIJ)I", false);
            storeLocal(depth = newLocal(Type.INT_TYPE));
        }
        mv.visitLabel(inside);
    }

    @Override
    protected void onMethodExit(int opcode) {
        if (opcode == ATHROW) {
            return;
        }
        if (isInteger(getReturnType())) {
            mv.visitInsn(opcode == LRETURN ? DUP2 : DUP);
            cast(getReturnType(), Type.LONG_TYPE);
            storeLocal(result);
        }
        declared.marks.stream().filter(mark -> !mark.onEntry).forEach(this::mark);
        leave();
    }

    // The handler is added last, so that the method's own come first.
    @Override
    public void visitMaxs(int stack, int locals) {
        if (declared.hasBarrier()) {
            Label handler = new Label();
            mv.visitTryCatchBlock(inside, handler, handler, null);
            mv.visitLabel(handler);
            Object[] known = new Object[depth + 1];
            Arrays.fill(known, TOP);
            known[depth] = INTEGER;
            mv.visitFrame(F_NEW, known.length, known, 1, new Object[] {"java/lang/Throwable"});
            leave();
            mv.visitInsn(ATHROW);
        }
        super.visitMaxs(stack, locals);
    }

    private void giveFirstLine() {
        for (AbstractInsnNode each : plain.instructions) {
            if (each instanceof LineNumberNode) {
                mv.visitLineNumber(((LineNumberNode) each).line, mark());
                return;
            }
        }
    }

    private static boolean isInteger(Type type) {
        return type.getSort() == Type.LONG || type.getSort() >= Type.CHAR && type.getSort() <= Type.INT;
    }

    private void copyParameters() {
        Type[] types = getArgumentTypes();
        int slot = (plain.access & ACC_STATIC) == 0 ? 1 : 0;
        for (int i = 0; i < types.length; slot += types[i++].getSize()) {
            if (isInteger(types[i])) {
                int copy = newLocal(Type.LONG_TYPE);
                loadArg(i);
                cast(types[i], Type.LONG_TYPE);
                storeLocal(copy);
                copies.put("arg" + i, copy);
                copies.put(parameterName(i, slot), copy);
            }
        }
    }

    private String parameterName(int number, int slot) {
        if (plain.parameters != null && number < plain.parameters.size()) {
            return plain.parameters.get(number).name;
        }
        for (int i = 0; plain.localVariables != null && i < plain.localVariables.size(); i++) {
            LocalVariableNode variable = plain.localVariables.get(i);
            if (variable.index == slot) {
                return variable.name;
            }
        }
        return null;
    }

    private void leave() {
        if (declared.hasBarrier()) {
            loadLocal(depth);
            mv.visitMethodInsn(INVOKESTATIC, HOOKS, "leave", "(I)V", false);
        }
    }

    private void mark(Declarations.Mark mark) {
        usesResult = false;
        Expression.compile(mark.address, this, name -> pushName(name, mark));
        Expression.compile(mark.size, this, name -> pushName(name, mark));
        push(mark.value);
        if (usesResult) {
            loadLocal(result);
        } else {
            push(1L);
        }
        mv.visitMethodInsn(INVOKESTATIC, HOOKS, "mark", "(JJIJ)V", false);
    }

    private void pushName(String name, Declarations.Mark mark) {
        if (name.equals("result")) {
            if (mark.onEntry || !isInteger(getReturnType())) {
                throw new IllegalArgumentException(
                    mark.onEntry ? "there is no result on entry" : "the result is not an integer");
            }
            usesResult = true;
            loadLocal(result);
        } else if (copies.containsKey(name)) {
            loadLocal(copies.get(name));
        } else {
            pushField(name);
        }
    }

    private void pushField(String name) {
        for (FieldNode field : owner.fields) {
            Type type = Type.getType(field.desc);
            boolean isStatic = (field.access & ACC_STATIC) != 0;
            if (field.name.equals(name) && isInteger(type)
                && (isStatic || (plain.access & ACC_STATIC) == 0)) {
                if (!isStatic) {
                    loadThis();
                }
                mv.visitFieldInsn(isStatic ? GETSTATIC : GETFIELD, owner.name, name, field.desc);
                cast(type, Type.LONG_TYPE);
                return;
            }
        }
        throw new IllegalArgumentException("'" + name + "' is no integer parameter or field; write "
            + "arg0 for the first parameter, or compile with -g or -parameters");
    }
}

package cloister;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** The method, and all that it calls, may read and write metadata. */
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface WritesMetadata {}

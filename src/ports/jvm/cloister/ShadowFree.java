package cloister;

import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Target;

/** As {@link ShadowData}, for memory that nothing may touch. */
@Repeatable(ShadowFree.List.class)
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface ShadowFree {
    String address();
    String size();
    boolean onEntry() default false;

    @Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
    @interface List { ShadowFree[] value(); }
}
